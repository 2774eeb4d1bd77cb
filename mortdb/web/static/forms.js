// Brings the page's forms and grids to life, and says at the foot whether all is saved.

import { drafts, storage } from "./drafts.js";
import { completionOf, drawCells, drawHint, inputsOf, make, meaningOf, remarkLines } from "./drawing.js";
import { Grid } from "./grid.js";
import { fill, takeProposal } from "./numbering.js";
import { outbox } from "./outbox.js";
import { Record, records } from "./record.js";

// One record, laid out as labelled fields. It is saved by its button, or by Enter.
class Single {
  constructor(form) {
    const record = new Record(form, form, this);
    form.addEventListener("input", ({ target }) => record.type(target.name, target.value));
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
    const draft = drafts().find((one) => record.owns(one) && one.key === record.key);
    if (draft) record.restore(draft);
    else this.draw(record);
  }

  draw(record) {
    const form = record.element;
    drawCells(record);
    form.querySelector("[data-discard]").hidden = !record.isUnsaved;
    for (const input of inputsOf(form)) {
      input.parentElement.querySelector("small").textContent = meaningOf(input);
      if (input.className) input.closest("details")?.setAttribute("open", "");
    }
    const lines = remarkLines(record);
    const said = lines.map((line) => line.outerHTML).join("");
    if (said !== this.said) form.querySelector(".remarks").replaceChildren(...lines);
    this.said = said;
  }

  refused(record) {
    if (record.element.contains(document.activeElement)) record.element.querySelector("input.fault, input.new")?.focus();
  }

  saved(record, was, next) {
    if (next) location.assign(next);
  }

  gone(record, next) {
    location.assign(next ?? location.href);
  }
}

function drawSaving() {
  const unsaved = [...records].filter((record) => record.isUnsaved);
  const count = (...states) => unsaved.filter((record) => states.includes(record.state)).length;
  const rows = (number) => (number === 1 ? "1 row" : `${number} rows`);
  const kept = storage.works ? "kept in this browser" : "held only while this page is open";
  const signIn = Object.assign(make("a", "", "Sign in again"), { href: "/sign-in", target: "_blank" });
  const [kind, ...words] = [
    outbox.trouble === "offline" && ["is-stuck", `No connection. ${rows(count("sending"))} ${kept}; trying again.`],
    outbox.trouble && ["is-stuck", signIn, ` as ${document.body.dataset.user}. ${rows(count("sending"))} ${kept}.`],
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

outbox.addEventListener("change", drawSaving);
document.querySelectorAll("form[data-form]").forEach((form) => new Single(form));
document.querySelectorAll("table[data-form]").forEach((table) => new Grid(table));
drawSaving();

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
  const isAtRisk = (record) => record.state === "sending" || (record.isUnsaved && !storage.works);
  if ([...records].some(isAtRisk)) event.preventDefault();
});

// Not a fragment, since the browser would take the focus back as it scrolled there.
enterSection(document.getElementById(new URLSearchParams(location.search).get("at")));
if (document.activeElement.matches("[data-form] [name]")) drawHint(document.activeElement);
