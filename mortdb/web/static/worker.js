// The service worker. It keeps a copy of each page that the server marks, with its scripts and
// styles, and shows that only when the server cannot be reached. It keeps one person's at a time.

const LANDING = "/offline";
const ALWAYS_KEPT = [LANDING, "/trips/new", "/returns"];
const [MOST_TRIPS, PATIENCE_MS, FRESH_MS] = [20, 8000, 600_000];
const [OURS, SIGNING_OUT] = ["mortdb ", "signing out of mortdb"];
const NOTHING_KEPT = "There is no connection to mortdb, and this browser keeps no pages. Try again when it returns.";
const SIGNED_OUT = `There is no connection to mortdb. Your pages are removed from this browser, and you will be signed out when it returns.
Rows that you have not sent are kept until you sign in again.`;

// Counts the droppings, so that a page that was asked for before one is not kept after it.
let era = 0;

async function dropAll() {
  era++;
  for (const name of await caches.keys()) if (name.startsWith(OURS)) await caches.delete(name);
}

const kept = (address) => caches.match(address, { ignoreVary: true });
const inWords = (text) => new Response(text, { status: 503, headers: { "Content-Type": "text/plain; charset=utf-8" } });

async function keepFiles(cache, addresses, seen = new Set()) {
  for (const address of addresses.filter((one) => !seen.has(one))) {
    seen.add(address);
    if (!(await cache.match(address))) await cache.add(address);
    const source = address.endsWith(".js") ? await (await cache.match(address)).text() : "";
    const imported = [...source.matchAll(/^import (?:.* from )?"(\..*)";/gm)];
    await keepFiles(cache, imported.map(([, path]) => new URL(path, location.origin + address).pathname), seen);
  }
}

// Returns the cache for this response, if it is to be kept.
async function cacheFor(response, askedIn) {
  const whose = response.headers.get("X-Page-For");
  const [name, isCurrent] = [`${OURS}pages ${whose}`, askedIn === era];
  if (whose && !(await caches.has(name))) await dropAll();
  return isCurrent && response.headers.has("X-Keep-Offline") ? caches.open(name) : null;
}

async function keepPage(cache, response) {
  const [html, headers] = [await response.text(), new Headers(response.headers)];
  await keepFiles(cache, [...html.matchAll(/<(?:link|script) [^>]*"(\/static\/[^"]+)"/g)].map(([, address]) => address));
  headers.delete("Content-Length");
  headers.set("X-Kept-At", Date.now());
  const marked = html.replace("<body", `<body data-kept="${Date.now()}"`);
  await cache.put(new URL(response.url).pathname, new Response(marked, { headers }));
  const trips = (await cache.keys()).filter(({ url }) => url.endsWith("/enter"));
  for (const old of trips.slice(0, -MOST_TRIPS)) await cache.delete(old);
}

async function keepIfOld(path) {
  if (Date.now() - (await kept(path))?.headers.get("X-Kept-At") < FRESH_MS) return;
  const askedIn = era;
  const response = await fetch(path);
  const cache = await cacheFor(response, askedIn);
  if (cache) await keepPage(cache, response);
}

// Only the server can end a session, so one that was ended with no connection is ended now.
async function finishSigningOut() {
  if (!(await caches.has(SIGNING_OUT))) return;
  const known = await fetch("/token", { headers: { "X-CSRF-Token": "" } });
  if (known.status >= 500) throw new Error("The server is not answering.");
  if (known.ok) await fetch("/sign-out", { method: "POST", headers: { "X-CSRF-Token": (await known.json()).csrf } });
  await caches.delete(SIGNING_OUT);
}

async function signOut(request) {
  await dropAll();
  const response = await fetch(request).catch(() => null);
  // A kept page may have the token of an earlier session, which is refused.
  if (response?.type === "opaqueredirect") return response;
  await caches.open(SIGNING_OUT);
  return finishSigningOut().then(() => Response.redirect("/sign-in", 303), () => inWords(SIGNED_OUT));
}

async function live(event) {
  await finishSigningOut();
  const askedIn = era;
  const response = await fetch(event.request);
  const cache = await cacheFor(response, askedIn).catch(() => null);
  if (cache) event.waitUntil(keepPage(cache, response.clone()));
  return response;
}

async function page(event) {
  const path = new URL(event.request.url).pathname;
  const answer = live(event).catch(() => null);
  const late = (await kept(path)) ? [new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))] : [];
  const response = await Promise.race([answer, ...late]);
  // These two are how a proxy says that it cannot reach the server.
  if (response && ![502, 504].includes(response.status)) return response;
  return (await kept(path)) ?? (await kept(LANDING)) ?? response ?? inWords(NOTHING_KEPT);
}

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

addEventListener("message", (event) => {
  const keepAll = async () => {
    await finishSigningOut();
    for (const path of [...event.data, ...ALWAYS_KEPT]) await keepIfOld(path);
  };
  event.waitUntil(keepAll().catch(() => null));
});

addEventListener("fetch", (event) => {
  const { method, mode, url } = event.request;
  const path = new URL(url).pathname;
  if (path.startsWith("/static/")) event.respondWith(kept(url).then((file) => file ?? fetch(event.request)));
  else if (mode === "navigate" && method === "GET") event.respondWith(page(event));
  else if (mode === "navigate" && path === "/sign-out") event.respondWith(signOut(event.request));
});
