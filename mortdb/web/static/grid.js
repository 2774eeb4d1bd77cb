// Rows of records, worked from the keyboard. A row is saved on Enter, or when it is left.

import { drafts, now, parentOf } from "./drafts.js";
import { drawCells, inputsOf, make, remarkLines } from "./drawing.js";
import { fill, following, isBlankOrSelected, takeProposal } from "./numbering.js";
import { cellsOf, columnsNamed, rowsOf } from "./pasting.js";
import { Record, records } from "./record.js";

const [FITS_ANY_COLUMN, FITS_WHEN_FOLDED, WIDEST] = [5, 7, 22];
const MOST_PASTED = 500;
const TABLET = matchMedia("(max-width: 75rem)");
const NUMBERED = { station: ["station_no"], rig: ["angler"], catch: ["tag", "tag2", "fish_id"] };

export class Grid {
  // `saved` is what kept.js has noted since the page was fetched.
  constructor(table, saved) {
    const [template, others] = ["row", "others"].map((name) => table.querySelector(`template[data-${name}]`));
    Object.assign(this, { table, template, body: table.tBodies[0], otherHeads: [...others.content.children] });
    this.rows = [...this.body.rows].map((row) => new Record(table, row, this));
    this.rows.filter((record) => record.remarks.length).forEach((record) => this.draw(record));
    this.rows.forEach((record) => (record.element.dataset.state = record.state));
    for (const type of ["input", "keydown", "focusin", "focusout", "click", "paste"]) {
      table.addEventListener(type, (event) => {
        const record = this.rows.find((one) => one.element.contains(event.target));
        if (record) this[type](record, event.target, event);
      });
    }
    saved.filter(({ form }) => form === table.dataset.form).forEach((note) => this.catchUp(note));
    this.restoreDrafts();
    this.endWithABlankRow();
    this.widen();
    new ResizeObserver(() => requestAnimationFrame(() => this.fit(false))).observe(table.closest(".card"));
  }

  // A column is as wide as its longest cell needs, within reason.
  widen() {
    for (const head of this.table.querySelectorAll("[data-column]")) {
      const longest = Math.max(0, ...this.rows.map(({ cells }) => cells[head.dataset.column]?.length ?? 0));
      if (longest > FITS_ANY_COLUMN) head.style.minWidth = `calc(${Math.min(longest, WIDEST) * 0.6}rem + .7rem)`;
      if (longest > FITS_WHEN_FOLDED && !head.dataset.isLong) {
        head.dataset.isLong = "yes";
        for (const row of this.everyRow) row.cells[head.cellIndex].classList.add("is-long");
      }
    }
    this.fit(true);
  }

  // Where the columns do not fit a tablet, each row is folded onto several lines.
  fit(hasChanged) {
    const { table, table: { parentElement: frame } } = this;
    if (frame.clientWidth === this.fitted && (!hasChanged || !TABLET.matches || table.matches(".folded"))) return;
    this.fitted = frame.clientWidth;
    table.classList.remove("folded");
    table.classList.toggle("folded", TABLET.matches && table.offsetWidth > frame.clientWidth + 1);
  }

  // With the pattern for those to come.
  get everyRow() {
    return [...this.rows.map((record) => record.element), ...(this.template?.content.children ?? [])];
  }

  get heads() {
    return [...this.table.tHead.querySelectorAll("[data-column]")];
  }

  // No value is saved unseen, so a column that was not chosen appears once it is filled.
  showColumns(cells) {
    for (const head of this.otherHeads.filter((one) => cells[one.dataset.column] && !this.table.contains(one))) {
      const { column: name, label } = head.dataset;
      this.table.tHead.rows[0].lastElementChild.before(head);
      for (const row of this.everyRow) {
        const cell = make("td", "", Object.assign(document.createElement("input"), { name, ariaLabel: label, autocomplete: "off" }));
        cell.dataset.label = label;
        row.lastElementChild.before(cell);
      }
    }
  }

  catchUp({ key, before, stored }) {
    const held = this.rows.find((record) => record.key === key);
    if (!stored) return held?.drop();
    this.showColumns(stored.cells);
    (held ?? this.addRow(before)).adopt(stored, stored.cells);
  }

  restoreDrafts() {
    const [form, parent] = [this.table.dataset.form, parentOf(this.table)];
    for (const draft of drafts().filter((one) => one.form === form && one.parent === parent)) {
      const stored = this.rows.find((record) => draft.key && record.key === draft.key && !record.isUnsaved);
      this.showColumns(draft.cells);
      (stored ?? (this.template && this.addRow(draft.before)))?.restore(draft);
    }
  }

  // At the end, or above the stored row with this key.
  addRow(before) {
    const below = before ? this.rows.find((one) => one.key === before) : null;
    const row = this.body.insertBefore(this.template.content.firstElementChild.cloneNode(true), below?.element ?? null);
    const record = new Record(this.table, row, this);
    const place = below ? this.rows.indexOf(below) : this.rows.length;
    this.rows.splice(place, 0, record);
    this.numberFrom(place);
    this.draw(record);
    return record;
  }

  numberFrom(place) {
    this.rows.slice(place).forEach((one, n) => (one.element.cells[0].textContent = Number(this.table.dataset.firstNumber) + place + n));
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

  // Saving another row has changed what is said of this one.
  remark({ key, remarks }) {
    const record = this.rows.find((one) => one.key === key);
    if (record) record.storedRemarks = remarks;
    if (record?.state === "saved") this.draw(Object.assign(record, { remarks }));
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
    if (this.template) this.numberFrom(place);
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

  // Rows go in from this cell, or by their headers if they have them. One value is pasted as usual.
  paste(record, input, event) {
    const rows = rowsOf(event.clipboardData.getData("text/plain"));
    if (!input.name || (rows.length === 1 && rows[0].length === 1)) return;
    event.preventDefault();
    const named = rows.length > 1 && columnsNamed(rows[0], [...this.heads, ...this.otherHeads]);
    const headers = named && rows.shift();
    const shown = inputsOf(record.element);
    const columns = named || shown.slice(shown.indexOf(input)).map(({ name }) => ({ name }));
    const place = this.rows.indexOf(record);
    const refusal = this.whyNotPaste(rows, columns, place);
    if (refusal) return alert(`Nothing was pasted. ${refusal}`);
    const given = columns.slice(0, Math.max(...rows.map((row) => row.length)));
    const pasted = rows.map((row) => cellsOf(row, given));
    const unknown = named ? headers.map((header, n) => header || `column ${n + 1}`).filter((_, n) => !named[n] && rows.some((row) => row[n])) : [];
    if (unknown.length && !confirm(`This grid has no column for: ${unknown.join(", ")}. Paste the other columns without them?`)) return;
    const isReplaced = (held, cells) => held && held.state !== "blank" && Object.keys(cells).some((name) => held.cells[name] && held.cells[name] !== cells[name]);
    const replaced = pasted.filter((cells, n) => isReplaced(this.rows[place + n], cells)).length;
    if (replaced && !confirm(`This replaces values in ${replaced === 1 ? "1 row" : `${replaced} rows`}. Paste over them?`)) return;
    pasted.forEach((cells, n) => this.pasteRow(this.rows[place + n] ?? this.addRow(), cells));
    this.endWithABlankRow();
    this.widen();
  }

  whyNotPaste(rows, columns, place) {
    const names = columns.filter(Boolean).map(({ name }) => name);
    const twice = names.find((name, n) => names.indexOf(name) < n);
    if (twice) return `Two of the headers both mean ${twice}. Copy only one of them.`;
    if (rows.length > MOST_PASTED) return `A grid takes up to ${MOST_PASTED} rows at a time. Use Upload for more.`;
    if (!this.template && place + rows.length > this.rows.length) return "There are more rows than this grid has.";
    const isTooWide = rows.some((row) => row.slice(columns.length).some(Boolean));
    return isTooWide && "The rows run past the last column. Start further left, or copy their headers too.";
  }

  pasteRow(record, cells) {
    // A blank line keeps its place, so that another column can be pasted beside this one.
    record.started ??= now();
    if (record.state === "blank" && !Object.values(cells).some(Boolean)) return;
    if (record.state === "blank") this.carryDown(record);
    const above = this.above(record)?.cells ?? {};
    this.showColumns(cells);
    record.paste(Object.fromEntries(Object.entries(cells).map(([name, text]) => [name, text === '"' ? (above[name] ?? "") : text])));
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
