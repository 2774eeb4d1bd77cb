// On Home, and in place of a page that needs a connection: the rows that this browser has not sent.

import { backlog, isOnItsWay, sendBacklog } from "./backlog.js";
import { drafts } from "./drafts.js";
import { keepPages, keptTrips } from "./kept.js";
import { outbox } from "./outbox.js";

const notice = Object.assign(document.createElement("div"), { id: "waiting", role: "status" });
const rows = (number) => (number === 1 ? "1 row" : `${number} rows`);

function item(title, href, more = "") {
  const line = document.createElement("li");
  line.append(Object.assign(document.createElement("a"), { href, textContent: title }), more);
  return line;
}

function standing(draft) {
  if (draft.isRefused) return "to correct";
  return isOnItsWay(draft) || draft.isFinished ? "to send" : "unfinished";
}

// A draft of an earlier release does not know its page.
function pageOf({ page, form, parent, key }) {
  const others = { read: `/otoliths/${parent}`, return: key ? `/returns/${key}` : "/returns" };
  return page ?? others[form] ?? (parent ? `/trips/${parent}/enter` : "/trips/new");
}

function advice(waiting) {
  if (!waiting.some(isOnItsWay) || !navigator.locks) return "Open each page to finish or send its rows.";
  return backlog.trouble === "signed out" ? "Sign in again to send them." : "Finished rows are sent as soon as there is a connection.";
}

function draw() {
  const waiting = drafts();
  const list = document.createElement("ul");
  for (const page of new Set(waiting.map(pageOf))) {
    const its = waiting.filter((draft) => pageOf(draft) === page);
    const states = its.map(standing);
    const counts = [...new Set(states)].map((state) => `${rows(states.filter((one) => one === state).length)} ${state}`);
    list.append(item(its[0].title ?? `Unsaved ${its[0].form}`, page, `: ${counts.join(", ")}`));
  }
  list.className = "remarks-list";
  const sent = backlog.sent ? `Sent ${rows(backlog.sent)} that had been waiting. ` : "";
  const left = `${rows(waiting.length)} ${waiting.length === 1 ? "is" : "are"} waiting in this browser. ${advice(waiting)}`;
  const said = waiting.length ? [sent + left, list] : [sent];
  // Left alone if unchanged, so that a screen reader does not say it at every try.
  if (notice.textContent !== said[0] + list.textContent) notice.replaceChildren(...said);
  Object.assign(notice, { className: waiting.length ? "notice" : "notice done", hidden: !waiting.length && !sent });
}

document.querySelector("main").prepend(notice);
outbox.addEventListener("change", draw);
addEventListener("storage", draw);
draw();
sendBacklog();
keepPages();
document.getElementById("kept-trips")?.append(...(await keptTrips()).map((trip) => item(...trip)));
