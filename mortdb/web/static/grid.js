// Rows of records, worked from the keyboard. A row is saved on Enter, or when it is left.

import { drafts } from "./drafts.js";
import { drawCells, inputsOf, make, remarkLines } from "./drawing.js";
import { fill, following, isBlankOrSelected, takeProposal } from "./numbering.js";
import { Record, records } from "./record.js";

const [FITS_ANY_COLUMN, WIDEST] = [5, 22];
const NUMBERED = { station: ["station_no"], rig: ["angler"], catch: ["tag", "tag2", "fish_id"] };

export class Grid {
  constructor(table) {
    Object.assign(this, { table, body: table.tBodies[0], template: table.querySelector("template") });
    this.rows = [...this.body.rows].map((row) => new Record(table, row, this));
    this.rows.filter((record) => record.remarks.length).forEach((record) => this.draw(record));
    this.rows.forEach((record) => (record.element.dataset.state = record.state));
    for (const type of ["input", "keydown", "focusin", "focusout", "click"]) {
      table.addEventListener(type, (event) => {
        const record = this.rows.find((one) => one.element.contains(event.target));
        if (record) this[type](record, event.target, event);
      });
    }
    this.restoreDrafts();
    this.endWithABlankRow();
    this.widen();
  }

  // A column is as wide as its longest cell needs, within reason.
  widen() {
    for (const head of this.table.querySelectorAll("[data-column]")) {
      const longest = Math.max(0, ...this.rows.map(({ cells }) => cells[head.dataset.column]?.length ?? 0));
      if (longest > FITS_ANY_COLUMN) head.style.minWidth = `calc(${Math.min(longest, WIDEST) * 0.6}rem + .7rem)`;
    }
  }

  restoreDrafts() {
    const { form, parent } = this.table.dataset;
    for (const draft of drafts().filter((one) => one.form === form && one.parent === (Number(parent) || null))) {
      const stored = this.rows.find((record) => draft.key && record.key === draft.key && !record.isUnsaved);
      (stored ?? (this.template && this.addRow()))?.restore(draft);
    }
  }

  addRow() {
    const row = this.body.appendChild(this.template.content.firstElementChild.cloneNode(true));
    const record = new Record(this.table, row, this);
    row.cells[0].textContent = Number(this.table.dataset.firstNumber) + this.rows.length;
    this.rows.push(record);
    this.draw(record);
    return record;
  }

  endWithABlankRow() {
    if (this.template && this.rows.at(-1)?.state !== "blank") this.addRow();
  }

  draw(record) {
    drawCells(record);
    record.element.classList.toggle("untouched", record.state === "blank");
    const lines = remarkLines(record);
    // Left alone if unchanged, so that a button in it is not swapped between press and release.
    const said = lines.map((line) => line.outerHTML).join("");
    if (said === (record.said ?? "")) return;
    record.said = said;
    record.notes?.remove();
    if (lines.length) {
      const cell = Object.assign(make("td", "remarks", ...lines), { colSpan: record.element.cells.length - 1 });
      record.notes = Object.assign(make("tr", "notes", make("th", ""), cell), { ariaLive: "polite" });
      record.element.after(record.notes);
    }
  }

  saved(record, was) {
    this.widen();
    // If only its answer was lost before a reload, the page came with this row as well.
    this.rows.find((one) => one !== record && one.key === record.key && !one.isUnsaved)?.drop();
    if (record.form !== "station") return;
    // The rows at a station follow it when it is renumbered, and may have been waiting for it.
    for (const other of [...records].filter((one) => ["rig", "catch"].includes(one.form))) {
      if (was.station_no && other.base.station_no === was.station_no) {
        if (other.cells.station_no === was.station_no) other.cells.station_no = record.base.station_no;
        other.base.station_no = record.base.station_no;
        other.become(other.state);
      }
      if (other.state === "refused" && other.remarks.some(({ column }) => column === "station_no")) other.save();
    }
  }

  gone(record) {
    const place = this.rows.indexOf(record);
    const hadFocus = record.element.contains(document.activeElement);
    this.rows.splice(place, 1);
    record.notes?.remove();
    record.element.remove();
    if (this.template) {
      this.rows.forEach((one, n) => (one.element.cells[0].textContent = Number(this.table.dataset.firstNumber) + n));
    }
    if (hadFocus) this.focus(place, 0);
  }

  focus(place, column) {
    if (this.rows[place]) inputsOf(this.rows[place].element)[column]?.focus();
  }

  above(record) {
    return this.rows.slice(0, this.rows.indexOf(record)).findLast((one) => one.state !== "blank");
  }

  carryDown(record) {
    const above = this.above(record)?.cells ?? {};
    const shown = inputsOf(record.element).map((input) => input.name);
    const carried = this.table.dataset.carried.split(" ").filter((name) => above[name] && shown.includes(name));
    record.start = Object.fromEntries(carried.map((name) => [name, above[name]]));
    record.discard();
  }

  propose(record) {
    const earlier = this.rows.slice(0, this.rows.indexOf(record));
    for (const input of inputsOf(record.element).filter(({ name }) => NUMBERED[record.form]?.includes(name))) {
      const first = { tag: this.table.dataset.lastTag, station_no: "0", angler: "0" }[input.name];
      input.placeholder = following(earlier.findLast((one) => one.cells[input.name])?.cells[input.name] ?? first);
    }
  }

  focusin(record, input, event) {
    if (!record.element.contains(event.relatedTarget)) {
      if (record.state === "blank") this.carryDown(record);
      this.propose(record);
    }
    input.select?.();
    if (input.name) input.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  focusout(record, input, event) {
    const to = event.relatedTarget;
    if (record.element.contains(to)) return record.check();
    // Turning to another window, or to the row's own buttons, is not finishing the row.
    if (!document.hasFocus() || record.notes?.contains(to)) return;
    inputsOf(record.element).forEach((one) => (one.placeholder = ""));
    if (record.state === "typing" || (record.state === "sending" && !record.isFinished)) record.save();
  }

  input(record, input) {
    record.type(input.name, input.value);
    this.endWithABlankRow();
  }

  click(record, target) {
    if (target.matches("[data-remove]")) record.remove();
  }

  keydown(record, input, event) {
    const place = this.rows.indexOf(record);
    const column = inputsOf(record.element).indexOf(input);
    if (column < 0 || event.isComposing || event.altKey) return;
    const isAt = (edge) => isBlankOrSelected(input) || (input.selectionStart === edge && input.selectionEnd === edge);
    const move = !event.shiftKey && {
      ArrowUp: () => this.focus(place - 1, column),
      ArrowDown: () => this.focus(place + 1, column),
      ArrowLeft: isAt(0) && (() => this.focus(place, column - 1)),
      ArrowRight: isAt(input.value.length) && (() => this.focus(place, column + 1)),
      F2: () => input.setSelectionRange(input.value.length, input.value.length),
      Enter: () => this.enter(record, place, column),
      Escape: () => record.discard(),
      Delete: event.ctrlKey && (() => record.remove()),
    }[event.key];
    const ditto = event.key === '"' && isBlankOrSelected(input) && (() => fill(input, this.above(record)?.cells[input.name] ?? ""));
    if (!(move || ditto)) return takeProposal(event);
    event.preventDefault();
    (move || ditto)();
  }

  // A new row always starts at its first cell, so that it can be typed without looking up.
  enter(record, place, column) {
    if (record.state === "blank") {
      return this.table.closest("[data-section]")?.nextElementSibling?.querySelector("tbody tr:last-child input")?.focus();
    }
    record.save();
    this.focus(place + 1, this.rows[place + 1]?.state === "blank" ? 0 : column);
  }
}
