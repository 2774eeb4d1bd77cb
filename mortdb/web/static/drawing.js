// Shows a record's cells and remarks, and the hint for the cell in hand. Text is never markup.

const lists = JSON.parse(document.getElementById("bar").dataset.lists);
const LEVELS = ["fault", "new", "error", "warning"];
const LEADS = { fault: "", new: "", error: "Error: ", warning: "Check: " };
const STATES = { typing: "Not saved yet", sending: "Saving…", saved: "Saved", refused: "Not saved", conflict: "Not saved" };
const MOST_CHOICES = 16;

export function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

function button(words, work) {
  return Object.assign(make("button", "", words), { type: "button", onclick: work });
}

export function inputsOf(element) {
  return [...element.querySelectorAll("input[name], textarea[name]")];
}

export function columnOf(input) {
  return input.closest("[data-form]").querySelector(`[data-column="${input.name}"]`).dataset;
}

export function choicesOf(input) {
  return Object.keys(lists[columnOf(input).list] ?? {});
}

export function meaningOf(input) {
  const typed = input.value.trim().toLowerCase();
  const choices = Object.entries(lists[columnOf(input).list] ?? {});
  return choices.find(([, letter]) => letter?.toLowerCase() === typed)?.[0] ?? "";
}

// The only word of the cell's list that starts with what is typed.
export function completionOf(input) {
  const typed = input.value.trim().toLowerCase();
  const fitting = choicesOf(input).filter((word) => word.toLowerCase().startsWith(typed));
  return typed && !meaningOf(input) && fitting.length === 1 && fitting[0].length > typed.length ? fitting[0] : "";
}

export function drawCells(record) {
  record.element.dataset.state = record.state;
  record.element.querySelector(".state").textContent = STATES[record.state] ?? "";
  for (const input of inputsOf(record.element)) {
    const text = record.cells[input.name] ?? "";
    if (input.value !== text) {
      const wasSelected = input === document.activeElement && input.selectionStart < input.selectionEnd;
      input.value = text;
      if (wasSelected) input.select();
    }
    const levels = record.remarks.filter((remark) => remark.column === input.name).map((remark) => remark.level);
    input.className = LEVELS.find((level) => levels.includes(level)) ?? "";
    input.ariaInvalid = levels.includes("fault") ? "true" : null;
  }
}

export function remarkLines(record) {
  const holder = record.element.closest("[data-form]");
  const label = (name) => holder.querySelector(`[data-column="${name}"]`)?.dataset.label ?? name;
  const refocused = (work, name) => () => {
    const inputs = inputsOf(record.element);
    (inputs.find((input) => input.name === name) ?? inputs[0]).focus();
    work();
  };
  if (record.state === "conflict") {
    const changes = record.theirChanges().map(([name, text]) => `${label(name)} is now ${text || "blank"}`);
    const said = `${record.conflict.message} ${changes.join("; ")}${changes.length ? "." : ""}`;
    const mine = button(record.conflict.stored ? "Save my changes too" : "Enter it again", refocused(() => record.keepMine()));
    return [make("p", "fault conflict", said, mine, button("Discard mine", refocused(() => record.takeTheirs())))];
  }
  const names = inputsOf(record.element).map((input) => input.name);
  const inOrder = [...record.remarks].sort((a, b) => names.indexOf(a.column) - names.indexOf(b.column));
  return inOrder.map(({ column, level, text, offers = [] }) => {
    const about = column ? [make("strong", "", `${label(column)}: `)] : [];
    const add = level === "new" ? [button("It is right: add it", refocused(() => record.save({ add_new: true }), column))] : [];
    const fixes = offers.map((word) => button(`Use ${word}`, refocused(() => record.correct(column, word), column)));
    const line = make("p", level, ...about, LEADS[level], text, ...fixes, ...add);
    fixes[0]?.classList.add("primary");
    line.dataset.about = column ?? "";
    return line;
  });
}

export function drawHint(input) {
  const { label, hint, list } = columnOf(input);
  const typed = input.value.trim().toLowerCase();
  const all = Object.entries(lists[list] ?? {}).sort(([, a], [, b]) => !a - !b || (a ?? "").localeCompare(b ?? ""));
  const fits = ([word, letter]) => word.toLowerCase().includes(typed) || letter?.toLowerCase().startsWith(typed);
  const meaning = meaningOf(input);
  const choices = (all.length > MOST_CHOICES ? all.filter(fits) : all).slice(0, MOST_CHOICES).map(([word, letter]) =>
    make("span", `code-choice ${word === meaning ? "is-chosen" : ""}`, letter ? make("kbd", "", letter) : "", ` ${word}`),
  );
  const proposed = completionOf(input) || input.placeholder;
  const proposal = proposed && proposed !== input.value ? ` Press + for ${proposed}.` : "";
  document.getElementById("hint").replaceChildren(make("strong", "", `${label}. `), hint + proposal, ...choices);
}
