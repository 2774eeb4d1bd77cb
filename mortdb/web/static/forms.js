// Brings the page's forms and grids to life, and says at the foot whether all is saved.

import { sendBacklog } from "./backlog.js";
import { drafts, newToken, storage, unsentTrip } from "./drafts.js";
import { completionOf, drawCells, drawHint, inputsOf, make, meaningOf, remarkLines } from "./drawing.js";
import { Grid } from "./grid.js";
import { keepPages, keptAt, savedSince } from "./kept.js";
import { fill, takeProposal } from "./numbering.js";
import { outbox } from "./outbox.js";
import { addPickers, drawUnit } from "./pickers.js";
import { Record, records } from "./record.js";

const slot = new URLSearchParams(location.search).get("slot") ?? "";
// A new trip's grids, which show only if it cannot be sent.
const unsent = document.getElementById("unsent");

// One record, laid out as labelled fields. It is saved by its button, or by Enter.
class Single {
  constructor(form, saved) {
    const another = form.querySelector("[data-another]");
    if (another) [form.dataset.slot, another.search] = [slot, `slot=${newToken()}`];
    const record = new Record(form, form, this);
    addPickers(form);
    if (another) outbox.addEventListener("change", () => (another.hidden = !(outbox.trouble && record.state === "sending")));
    form.addEventListener("input", ({ target }) => target.name && record.type(target.name, target.value));
    form.addEventListener("focusout", ({ relatedTarget }) => {
      const hasGoneToAGrid = record.key && record.state === "typing" && relatedTarget?.closest(".grid");
      return hasGoneToAGrid ? record.save() : record.check();
    });
    form.addEventListener("keydown", takeProposal);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (record.state === "blank") record.become("typing");
      record.save();
    });
    form.querySelector("[data-discard]").onclick = () => record.discard();
    form.querySelector("[data-remove]")?.addEventListener("click", () => record.remove());
    const latest = saved.findLast((note) => note.form === record.form)?.stored;
    if (latest) record.adopt(latest, latest.cells);
    const draft = drafts().find((one) => record.owns(one) && one.key === record.key);
    if (draft) record.restore(draft);
    else this.draw(record);
  }

  draw(record) {
    const form = record.element;
    drawCells(record);
    form.querySelector("[data-discard]").hidden = !record.isUnsaved || hasUnsentRows();
    for (const input of inputsOf(form)) {
      input.closest(".field").querySelector("small").textContent = meaningOf(input);
      drawUnit(input);
      if (input.className) input.closest("details")?.setAttribute("open", "");
    }
    const lines = remarkLines(record);
    const said = lines.map((line) => line.outerHTML).join("");
    if (said !== this.said) this.place(form, lines);
    this.said = said;
  }

  // Each under its field, or above the buttons if it has none.
  place(form, lines) {
    form.querySelectorAll(".fields > .remarks").forEach((old) => old.remove());
    const fieldOf = (line) => form.querySelector(`.field[data-column="${line.dataset.about}"]`);
    for (const field of new Set(lines.map(fieldOf).filter(Boolean))) {
      field.after(Object.assign(make("div", "remarks", ...lines.filter((line) => fieldOf(line) === field)), { role: "alert" }));
    }
    form.querySelector(":scope > .remarks").replaceChildren(...lines.filter((line) => !fieldOf(line)));
  }

  // The person may be typing in the grids, so this page becomes the trip's own where it stands.
  named(record, key) {
    if (!unsent || unsent.hidden) return;
    this.staysHere = true;
    history.replaceState(null, "", `/trips/${key}/enter`);
    keepPages(location.pathname);
    unsent.querySelectorAll("table").forEach((table) => (table.dataset.parent = key));
    const proof = Object.assign(make("a", "", "Proof this trip"), { href: `/trips/${key}` });
    unsent.querySelector(".notice").replaceWith(make("p", "notice done", "The server has the trip now. ", proof));
  }

  refused(record) {
    if (record.element.contains(document.activeElement)) record.element.querySelector("input.fault, input.new")?.focus();
  }

  saved(record, was, next) {
    if (next && !this.staysHere) location.assign(next);
  }

  gone(record, next) {
    location.assign(next ?? location.href);
  }
}

function hasUnsentRows() {
  return [...records].some((record) => record.awaitsItsTrip && record.isUnsaved);
}

function revealUnsent() {
  const trip = [...records].find((record) => record.form === "trip");
  if (hasUnsentRows()) trip.element.querySelector("[data-discard]").hidden = true;
  if (!unsent.hidden || !(hasUnsentRows() || (outbox.trouble && trip.state === "sending"))) return;
  unsent.hidden = false;
  enterSection(unsent);
}

function drawSaving() {
  const unsaved = [...records].filter((record) => record.isUnsaved);
  const count = (...states) => unsaved.filter((record) => states.includes(record.state)).length;
  const held = count("sending") + unsaved.filter((record) => record.awaitsItsTrip).length;
  const rows = (number) => (number === 1 ? "1 row" : `${number} rows`);
  const kept = storage.works ? "kept in this browser" : "held only while this page is open";
  const signIn = Object.assign(make("a", "", "Sign in again"), { href: "/sign-in", target: "_blank" });
  const [kind, ...words] = [
    outbox.trouble === "offline" && ["is-stuck", `No connection. ${rows(held)} ${kept}; trying again.`],
    outbox.trouble && ["is-stuck", signIn, ` as ${document.body.dataset.user}. ${rows(held)} ${kept}.`],
    count("refused", "conflict") && ["is-stuck", `${rows(count("refused", "conflict"))} not saved; see the red notes.`],
    count("sending") && ["is-waiting", "Saving…"],
    unsaved.length && ["is-waiting", "Not saved yet"],
    ["", [...records].some((record) => record.key) ? "All saved" : ""],
  ].find(Boolean);
  const saving = document.getElementById("saving");
  saving.className = kind;
  saving.replaceChildren(...words);
}

function enterSection(section) {
  (section?.querySelector("tbody tr:last-child input") ?? section?.querySelector("input[name]"))?.focus();
}

const tripKey = document.querySelector("form[data-form=trip]")?.dataset.key;
const saved = tripKey ? await savedSince(tripKey) : [];
if (keptAt) {
  const when = keptAt.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const said = `The server could not be reached, so this is the page as it was kept on ${when}. What you type is sent, and checked, when the connection returns.`;
  document.querySelector("main").prepend(make("p", "notice", said));
}
unsent?.querySelectorAll("table").forEach((table) => (table.dataset.parent = unsentTrip(slot)));
outbox.addEventListener("change", drawSaving);
document.querySelectorAll("form[data-form]").forEach((form) => new Single(form, saved));
document.querySelectorAll("table[data-form]").forEach((table) => new Grid(table, saved));
drawSaving();
if (unsent) {
  outbox.addEventListener("change", revealUnsent);
  revealUnsent();
}
sendBacklog((draft) => [...records].some((record) => record.id === draft.id));
keepPages(...(tripKey ? [location.pathname] : []));

for (const type of ["focusin", "input"]) {
  document.addEventListener(type, ({ target }) => target === document.activeElement && target.matches("[data-form] [name]") && drawHint(target));
}
document.addEventListener("keydown", (event) => {
  const word = event.key === "+" && event.target.matches("[data-form] [name]") && completionOf(event.target);
  if (!word) return;
  event.preventDefault();
  fill(event.target, word);
});
document.addEventListener("keydown", (event) => {
  const [, digit] = /^Digit([1-4])$/.exec(event.code) ?? [];
  const section = digit && event.altKey && !event.ctrlKey && document.querySelectorAll("[data-section]")[digit - 1];
  if (!section) return;
  event.preventDefault();
  enterSection(section);
});
window.addEventListener("beforeunload", (event) => {
  const canReopen = outbox.trouble && navigator.serviceWorker?.controller;
  const isAtRisk = (record) => (record.state === "sending" && !canReopen) || (record.isUnsaved && !storage.works);
  if ([...records].some(isAtRisk)) event.preventDefault();
});

// Not a fragment, since the browser would take the focus back as it scrolled there.
enterSection(document.getElementById(new URLSearchParams(location.search).get("at")));
if (document.activeElement.matches("[data-form] [name]")) drawHint(document.activeElement);
