// The page's side of worker.js. Browsers allow all this only over HTTPS, or on localhost.

import { newToken, now } from "./drafts.js";

// A kept page lacks the rows that were saved after it was fetched. They are noted here, lest
// someone who reopens it with no connection type them again. The worker drops them with the pages.
const SAVED = `mortdb saved ${document.body.dataset.lab} ${document.body.dataset.user}`;

export const keptAt = document.body.dataset.kept ? new Date(Number(document.body.dataset.kept)) : null;

export async function keepPages(...paths) {
  if (!(await navigator.serviceWorker?.register("/worker.js").catch(() => null))) return;
  (await navigator.serviceWorker.ready).active.postMessage(paths);
}

async function withNotes(work) {
  try {
    return await work(await caches.open(SAVED));
  } catch {
    return [];
  }
}

// `stored` is null for a row that was removed.
export function noteSaved({ form, parent, key, before }, stored) {
  const note = Response.json({ form, key: key ?? stored?.key, before, stored, at: now() });
  if (parent && form !== "read") return withNotes((cache) => cache.put(`/saved/${parent}/${newToken()}`, note));
}

// What this page lacks, oldest first. A page that is fresh from the server lacks nothing.
export function savedSince(trip) {
  const notes = withNotes(async (cache) => {
    const its = (await cache.keys()).filter(({ url }) => url.includes(`/saved/${trip}/`));
    return Promise.all(its.map(async (one) => (keptAt ? (await cache.match(one)).json() : cache.delete(one))));
  });
  return keptAt ? notes.then((found) => found.sort((a, b) => a.at - b.at)) : [];
}

// The title and address of each.
export async function keptTrips() {
  const trips = [];
  for (const name of (await caches.keys()).filter((one) => one.startsWith("mortdb pages"))) {
    const cache = await caches.open(name);
    for (const request of (await cache.keys()).filter(({ url }) => url.endsWith("/enter"))) {
      const [head] = (await (await cache.match(request)).text()).split("</title>");
      trips.unshift([new DOMParser().parseFromString(`${head}</title>`, "text/html").title.replace(" · mortdb", ""), request.url]);
    }
  }
  return trips;
}
