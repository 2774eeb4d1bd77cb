// What has been typed and not yet saved is kept in the browser, one entry a record, so that two
// tabs never write over each other. Each database and each person has their own.

const { lab, user } = document.body.dataset;
const PREFIX = `mortdb ${lab} ${JSON.stringify(user)} `;

export const storage = { works: true };

function attempt(work, otherwise) {
  try {
    return work();
  } catch {
    storage.works = false;
    return otherwise;
  }
}

export function keep(draft) {
  attempt(() => localStorage.setItem(PREFIX + draft.id, JSON.stringify(draft)));
}

export function forget(id) {
  attempt(() => localStorage.removeItem(PREFIX + id));
}

export function drafts() {
  const read = () =>
    Object.keys(localStorage)
      .filter((key) => key.startsWith(PREFIX))
      .map((key) => JSON.parse(localStorage.getItem(key)));
  return attempt(read, []).sort((a, b) => a.started - b.started);
}

export function differing(one, other) {
  const names = Object.keys({ ...one, ...other });
  return names.filter((name) => (one[name] ?? "").trim() !== (other[name] ?? "").trim());
}

// `onto`, with whatever has changed between `from` and `to`.
export function rebased(from, to, onto) {
  const changes = differing(from, to).map((name) => [name, to[name] ?? ""]);
  return { ...onto, ...Object.fromEntries(changes) };
}

let latest = 0;

// Never the same twice, so that rows pasted at once keep their order.
export function now() {
  latest = Math.max(latest + 0.01, performance.timeOrigin + performance.now());
  return latest;
}

// The parent of rows whose trip the server has not yet had. Each trip or return that waits has a slot.
export function unsentTrip(slot) {
  return `unsent ${slot}`;
}

export function parentOf(holder) {
  return Number(holder.dataset.parent) || holder.dataset.parent || null;
}

// A row needs its trip and its station.
export function inSendingOrder(some) {
  const turn = ({ form }) => ["return", "catch", "rig", "station", "trip"].indexOf(form);
  return [...some].sort((a, b) => turn(b) - turn(a) || a.started - b.started);
}

// What changes in another draft, now that a new record has its key: a trip's rows can be sent, and
// the unsaved rows above a row must go in before it.
export function changesTo(other, saved, key) {
  if (saved.form === "trip" && other.parent === unsentTrip(saved.slot)) {
    const sent = other.isFinished ? { cells: { ...other.cells }, token: other.id, parent: key } : null;
    return { parent: key, page: `/trips/${key}/enter`, sent };
  }
  const isAbove = other.form === saved.form && other.parent === saved.parent && other.started < saved.started;
  return isAbove && !other.key && (other.before ?? null) === (saved.before ?? null) ? { before: key } : null;
}

export function followUp(saved, key) {
  for (const other of drafts()) {
    const changes = changesTo(other, saved, key);
    if (changes) keep({ ...other, ...changes });
  }
}

// crypto.randomUUID needs HTTPS, which a lab's network may lack.
export function newToken() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
