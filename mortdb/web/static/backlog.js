// Sends the finished rows that were left on pages which are now closed.

import { differing, drafts, followUp, forget, inSendingOrder, keep, newToken, rebased } from "./drafts.js";
import { keepPages, noteSaved } from "./kept.js";
import { OUTBOX_LOCK, deliver, outbox } from "./outbox.js";

const RETRY_MS = 3000;

// `sent` counts the rows that this page has sent for others, and `trouble` is as the outbox's.
export const backlog = { sent: 0, trouble: null };

export function isOnItsWay(draft) {
  return Boolean(draft.sent) && !draft.isRefused;
}

async function settle(draft, { status, stored }) {
  const { cells, sent, isFinished } = draft;
  const wasRetyped = differing(sent.cells, cells).length > 0;
  if (status !== 200) {
    // Its own page sends it again, and shows what is wrong.
    return keep(wasRetyped && isFinished ? { ...draft, sent: { ...sent, cells } } : { ...draft, isRefused: true });
  }
  if (stored && !draft.key) followUp(draft, stored.key);
  if (stored && !draft.key && draft.form === "trip") keepPages(`/trips/${stored.key}/enter`);
  if (stored && wasRetyped) {
    const now = { cells: rebased(sent.cells, cells, stored.cells), base: stored.cells };
    const correction = isFinished ? { ...sent, ...now, record: stored.key, token: newToken() } : null;
    const page = { trip: `/trips/${stored.key}/enter`, return: `/returns/${stored.key}` }[draft.form];
    const home = page && { page, slot: "", parent: draft.form === "trip" ? stored.key : null };
    keep({ ...draft, ...now, ...home, key: stored.key, sent: correction });
  } else {
    forget(draft.id);
    backlog.sent++;
  }
  await noteSaved(draft, stored);
}

async function sendAll(isOnThisPage) {
  const next = () => inSendingOrder(drafts()).find((draft) => isOnItsWay(draft) && !isOnThisPage(draft));
  for (let draft = next(); draft; draft = next()) {
    const answer = await deliver(draft);
    backlog.trouble = answer.trouble;
    const latest = drafts().find(({ id, sent }) => id === draft.id && sent?.token === draft.sent.token);
    if (latest && !answer.trouble) await settle(latest, answer);
    outbox.dispatchEvent(new Event("change"));
    if (answer.trouble) return;
  }
}

// It gives way to any page that is sending rows of its own. With no locks, each waits for its page.
export async function sendBacklog(isOnThisPage = () => false) {
  await navigator.locks?.request(OUTBOX_LOCK, { ifAvailable: true }, (lock) => lock && sendAll(isOnThisPage));
  setTimeout(() => sendBacklog(isOnThisPage), RETRY_MS);
}
