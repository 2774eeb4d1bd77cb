// Sends records in the order in which they were finished, and goes on trying until each is answered.

const RETRY_MS = 2000;
const GIVE_UP_MS = 90_000;
const waiting = [];

export const OUTBOX_LOCK = "mortdb outbox";
export const outbox = new EventTarget();
// null, "offline" or "signed out".
outbox.trouble = null;
outbox.isBusy = false;

function request(url, options) {
  const headers = { "Content-Type": "application/json", "X-CSRF-Token": document.body.dataset.csrf };
  return fetch(url, { headers, signal: AbortSignal.timeout(GIVE_UP_MS), ...options });
}

export async function post(form, action, body) {
  const response = await request(`/forms/${form}/${action}`, { method: "POST", body: JSON.stringify(body) });
  const unexplained = { message: `The server refused this (${response.status}).` };
  return { status: response.status, ...(await (response.ok ? response.json() : response.json().catch(() => unexplained))) };
}

// Rows are saved only under the name of the person who typed them.
async function renewToken() {
  const response = await request("/token");
  const { csrf, name } = response.ok ? await response.json() : {};
  if (name === document.body.dataset.user) document.body.dataset.csrf = csrf;
  return name === document.body.dataset.user;
}

// The server's answer to a record or a draft, or else the `trouble` that kept it from giving one.
export async function deliver(record) {
  try {
    const answer = await post(record.form, "save", { ...record.sent, before: record.sent.record ? null : record.before });
    if (answer.is_stale && (await renewToken())) return deliver(record);
    if (answer.status === 401 || answer.is_stale) return { trouble: "signed out" };
    return answer.status > 500 ? { trouble: "offline" } : answer;
  } catch {
    return { trouble: "offline" };
  }
}

async function sendAll() {
  while (waiting.length) {
    const answer = await deliver(waiting[0]);
    if (!answer.trouble) waiting.shift().answered(answer);
    outbox.trouble = answer.trouble ?? null;
    outbox.dispatchEvent(new Event("change"));
    if (outbox.trouble) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  outbox.isBusy = false;
}

export function send(record) {
  waiting.push(record);
  if (outbox.isBusy) return;
  outbox.isBusy = true;
  if (navigator.locks) navigator.locks.request(OUTBOX_LOCK, { mode: "shared" }, sendAll);
  else sendAll();
}
