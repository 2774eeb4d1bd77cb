// One record on a form: what is stored, what has been typed over it, and what the server has said.
// Its state is "blank", "typing", "sending", "saved", "refused" or "conflict".

import { changesTo, differing, followUp, forget, inSendingOrder, keep, newToken, now, parentOf, rebased } from "./drafts.js";
import { noteSaved } from "./kept.js";
import { outbox, post, send } from "./outbox.js";

const PAUSE_MS = 600;

export const records = new Set();

function pageOf(slot) {
  return location.pathname + (slot && new URLSearchParams(location.search).has("slot") ? `?${new URLSearchParams({ slot })}` : "");
}

function titleOf({ form, cells }) {
  const trip = [...records].find((record) => record.form === "trip");
  if (trip) return `Trip ${trip.cells.trip_id ?? ""}`;
  return form === "return" ? `Return of ${cells.tag || "a fish"}` : document.title.replace(" · mortdb", "");
}

export class Record {
  // `view` draws it, and is told when it is `saved` or `gone`.
  constructor(holder, element, view) {
    const { form, noun, slot = "" } = holder.dataset;
    const { key, cells = "{}", remarks = "[]", start = "{}" } = element.dataset;
    Object.assign(this, { form, noun, slot, element, view, id: newToken(), started: null, sent: null });
    this.parent = parentOf(holder);
    // The stored row that this one was typed above, while this one is not stored.
    this.before = null;
    this.key = Number(key) || null;
    this.base = JSON.parse(cells);
    this.start = JSON.parse(start);
    this.cells = { ...this.start, ...this.base };
    this.remarks = this.storedRemarks = JSON.parse(remarks);
    this.state = this.key ? "saved" : "blank";
    records.add(this);
  }

  get isUnsaved() {
    return !["blank", "saved"].includes(this.state);
  }

  get awaitsItsTrip() {
    return typeof this.parent === "string";
  }

  owns(draft) {
    return draft.form === this.form && draft.parent === this.parent && draft.slot === this.slot;
  }

  restore(draft) {
    const { id, key, base, cells, started, sent, isFinished, before = null } = draft;
    Object.assign(this, { id, key, base, cells, started, sent, isFinished, before });
    this.become(sent ? "sending" : "typing");
    if (sent) send(this);
    else if (isFinished) this.save();
    else this.check();
  }

  become(state) {
    this.state = state;
    if (this.isUnsaved) {
      const { id, form, parent, slot, key, base, cells, sent, isFinished, before } = this;
      this.started ??= now();
      const isRefused = state === "refused" || state === "conflict";
      const about = { isRefused, started: this.started, page: pageOf(slot), title: titleOf(this) };
      keep({ id, form, parent, slot, key, base, cells, sent, isFinished, before, ...about });
    } else {
      forget(this.id);
    }
    this.view.draw(this);
    outbox.dispatchEvent(new Event("change"));
  }

  type(name, text) {
    this.cells[name] = text;
    this.isFinished = false;
    this.remarks = this.remarks.filter((remark) => remark.column !== name);
    if (this.state === "sending" || this.state === "conflict") return this.become(this.state);
    if (this.key && !differing(this.base, this.cells).length) return this.discard();
    this.become("typing");
    this.checkSoon();
  }

  paste(cells) {
    Object.assign(this.cells, cells);
    if (this.key && this.state === "saved" && !differing(this.base, this.cells).length) return;
    this.become(["sending", "conflict"].includes(this.state) ? this.state : "typing");
    this.save();
  }

  // Typing the cell was all that a refused record lacked.
  correct(name, text) {
    const wasRefused = this.state === "refused";
    this.type(name, text);
    if (wasRefused) this.save();
  }

  message(more) {
    const reason = (this.key && document.getElementById("reason")?.value.trim()) || null;
    // A new record keeps its token, so that however often it is sent it is stored once.
    const token = this.key ? newToken() : this.id;
    const { parent, key: record, base } = this;
    return { cells: { ...this.cells }, token, parent, record, base, reason, ...more };
  }

  async check() {
    clearTimeout(this.timer);
    const asked = JSON.stringify(this.cells);
    if (this.state !== "typing" || this.awaitsItsTrip || this.isChecking || asked === this.checked) return;
    // A row that is still on its way may be this one's station, or have its tag.
    if (outbox.isBusy) return this.checkSoon();
    this.isChecking = true;
    const answer = await post(this.form, "check", this.message()).catch(() => ({}));
    this.isChecking = false;
    if (asked !== JSON.stringify(this.cells)) return this.check();
    if (this.state === "typing" && answer.remarks) {
      [this.remarks, this.checked] = [answer.remarks, answer.is_partial ? null : asked];
      this.view.draw(this);
      if (answer.is_partial) this.checkSoon();
    }
  }

  checkSoon() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.check(), PAUSE_MS);
  }

  save(more = {}) {
    if (this.state === "conflict" || !(this.isUnsaved || more.remove)) return;
    this.isFinished = true;
    if (this.state === "sending" || this.awaitsItsTrip) return this.become(this.state);
    this.sent = this.message(more);
    this.isFirstTry = true;
    this.become("sending");
    send(this);
  }

  answered({ status, stored, remarks, message, next, others, is_repeat: isRepeat }) {
    const [sent, was] = [this.sent, this.base];
    this.sent = this.checked = null;
    // Another tab has saved this same draft, perhaps with other values.
    const isFromElsewhere = isRepeat && this.isFirstTry && stored && differing(stored.cells, sent.cells).length;
    if (status === 409 || (isFromElsewhere && !outbox.trouble)) {
      this.conflict = { stored, message: message ?? `This ${this.noun} was saved from another tab.` };
      return this.become("conflict");
    }
    if (status !== 200) {
      this.remarks = remarks ?? [{ column: null, level: "fault", text: message }];
      const wasRetyped = this.isFinished && differing(sent.cells, this.cells).length;
      this.become(sent.remove && !differing(this.base, this.cells).length ? "saved" : "refused");
      return wasRetyped ? this.save() : this.view.refused?.(this);
    }
    noteSaved(this, stored);
    others.forEach((other) => this.view.remark?.(other));
    if (!stored) return this.drop(next);
    if (!this.key) this.tellTheOthers(stored.key);
    this.adopt(stored, rebased(sent.cells, this.cells, stored.cells));
    if (this.state === "saved") this.view.saved(this, was, next);
    else if (this.isFinished) this.save();
  }

  tellTheOthers(key) {
    followUp(this, key);
    if (this.form === "trip") this.view.named(this, key);
    for (const other of inSendingOrder(records).filter((one) => one.started || one.awaitsItsTrip)) {
      const changes = changesTo(other, this, key);
      if (!changes) continue;
      Object.assign(other, changes).become(changes.sent ? "sending" : other.state);
      if (changes.sent) send(other);
    }
    if (this.form === "trip") Object.assign(this, { parent: key, slot: "" });
  }

  adopt(stored, cells) {
    Object.assign(this, { key: stored.key, base: stored.cells, cells: { ...cells }, conflict: null });
    this.remarks = this.storedRemarks = stored.remarks;
    this.become(differing(this.base, cells).length ? "typing" : "saved");
  }

  // The other person's changes to cells that were not retyped here stand.
  keepMine() {
    const { stored } = this.conflict;
    if (stored) {
      this.adopt(stored, rebased(this.base, this.cells, stored.cells));
    } else {
      forget(this.id);
      Object.assign(this, { id: newToken(), key: null, base: {}, conflict: null });
      this.become("typing");
    }
    this.save();
  }

  takeTheirs() {
    const { stored } = this.conflict;
    if (stored) this.adopt(stored, stored.cells);
    else this.drop();
  }

  theirChanges() {
    const theirs = this.conflict.stored?.cells;
    return theirs ? differing(this.base, theirs).map((name) => [name, theirs[name] ?? ""]) : [];
  }

  discard() {
    if (this.state === "conflict") return this.takeTheirs();
    if (this.state === "sending") return;
    Object.assign(this, { cells: { ...this.start, ...this.base }, remarks: this.storedRemarks, checked: null, isFinished: false });
    this.become(this.key ? "saved" : "blank");
  }

  remove() {
    if (["blank", "sending", "conflict"].includes(this.state) || !confirm(`Remove this ${this.noun}?`)) return;
    if (this.key) this.save({ remove: true });
    else this.drop();
  }

  drop(next) {
    records.delete(this);
    this.become("blank");
    this.view.gone(this, next);
  }
}
