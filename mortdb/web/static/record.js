// One record on a form: what is stored, what has been typed over it, and what the server has said.
// Its state is "blank", "typing", "sending", "saved", "refused" or "conflict".

import { forget, keep, newToken } from "./drafts.js";
import { outbox, post, send } from "./outbox.js";

const PAUSE_MS = 600;

export const records = new Set();

function differing(one, other) {
  const names = Object.keys({ ...one, ...other });
  return names.filter((name) => (one[name] ?? "").trim() !== (other[name] ?? "").trim());
}

// `onto`, with whatever has changed between `from` and `to`.
function rebased(from, to, onto) {
  const changes = differing(from, to).map((name) => [name, to[name] ?? ""]);
  return { ...onto, ...Object.fromEntries(changes) };
}

export class Record {
  // `view` draws it, and is told when it is `saved` or `gone`.
  constructor(holder, element, view) {
    const { form, noun, parent, slot = "" } = holder.dataset;
    const { key, cells = "{}", remarks = "[]", start = "{}" } = element.dataset;
    Object.assign(this, { form, noun, slot, element, view, id: newToken(), started: null, sent: null });
    this.parent = Number(parent) || null;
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

  owns(draft) {
    return draft.form === this.form && draft.parent === this.parent && draft.slot === this.slot;
  }

  restore(draft) {
    const { id, key, base, cells, started, sent, isFinished } = draft;
    Object.assign(this, { id, key, base, cells, started, sent, isFinished });
    this.become(sent ? "sending" : "typing");
    if (sent) send(this);
    else if (isFinished) this.save();
    else this.check();
  }

  become(state) {
    this.state = state;
    if (this.isUnsaved) {
      const { id, form, parent, slot, key, base, cells, sent, isFinished } = this;
      this.started ??= performance.timeOrigin + performance.now();
      keep({ id, form, parent, slot, key, base, cells, sent, isFinished, started: this.started });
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
    if (this.state !== "typing" || this.isChecking || asked === this.checked) return;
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
    if (this.state === "sending") return this.become("sending");
    this.sent = this.message(more);
    this.isFirstTry = true;
    this.become("sending");
    send(this);
  }

  answered({ status, stored, remarks, message, next, is_repeat: isRepeat }) {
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
    if (!stored) return this.drop(next);
    this.adopt(stored, rebased(sent.cells, this.cells, stored.cells));
    if (this.state === "saved") this.view.saved(this, was, next);
    else if (this.isFinished) this.save();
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
    Object.assign(this, { cells: { ...this.start, ...this.base }, remarks: this.storedRemarks, checked: null });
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
