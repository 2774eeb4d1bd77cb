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

// crypto.randomUUID needs HTTPS, which a lab's network may lack.
export function newToken() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
