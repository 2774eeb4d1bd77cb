// Sends records in the order in which they were finished, and goes on trying until each is answered.

const RETRY_MS = 2000;
const GIVE_UP_MS = 90_000;
const waiting = [];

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

async function deliver(record) {
  const answer = await post(record.form, "save", record.sent);
  if (answer.status === 401) return "signed out";
  if (answer.is_stale) return (await renewToken()) ? deliver(record) : "signed out";
  if (answer.status > 500) return "offline";
  waiting.shift();
  record.answered(answer);
  return null;
}

export async function send(record) {
  waiting.push(record);
  if (outbox.isBusy) return;
  outbox.isBusy = true;
  while (waiting.length) {
    outbox.trouble = await deliver(waiting[0]).catch(() => "offline");
    outbox.dispatchEvent(new Event("change"));
    if (outbox.trouble) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  outbox.isBusy = false;
}
