// On a touch screen, a list, a calendar or a choice of unit beside a field. Each only types for you.

import { choicesOf, columnOf, inputsOf, make } from "./drawing.js";
import { fill } from "./numbering.js";

const UNIT = /\s*([a-z]+\d?)$/i;

function beside(input, picker, kind, words) {
  Object.assign(picker, { tabIndex: -1, ariaLabel: `${words} ${columnOf(input).label}` });
  input.after(make("span", `picker is-${kind}`, picker));
  return picker;
}

function addList(input, choices) {
  const options = ["", ...choices].map((word) => new Option(word));
  const list = beside(input, make("select", "", ...options), "list", "Choose");
  list.onchange = () => {
    fill(input, list.value);
    list.value = "";
  };
}

function addCalendar(input) {
  const calendar = beside(input, Object.assign(make("input", ""), { type: "date" }), "calendar", "Choose");
  calendar.onclick = () => calendar.showPicker?.();
  calendar.onchange = () => fill(input, calendar.value);
}

// A numeric keypad has no letters with which to add the unit.
function addUnits(input, units) {
  const list = beside(input, make("select", "", ...units.map((unit) => new Option(unit))), "unit", "Unit of");
  const write = () => {
    const number = input.value.trim().replace(UNIT, "");
    if (number) fill(input, list.selectedIndex ? `${number} ${list.value}` : number);
  };
  list.onchange = write;
  input.addEventListener("change", () => list.offsetParent && list.selectedIndex && !UNIT.test(input.value.trim()) && write());
}

export function addPickers(form) {
  for (const input of inputsOf(form)) {
    const { kind, units } = columnOf(input);
    const choices = kind === "BOOLEAN" ? ["yes", "no"] : choicesOf(input).sort();
    if (choices.length) addList(input, choices);
    else if (kind === "DATE") addCalendar(input);
    else if (units) addUnits(input, units.split(" "));
  }
}

// The unit beside a finished cell is always the one in which it will be read.
export function drawUnit(input) {
  const list = input.parentElement.querySelector(".is-unit select");
  if (list && input.value && input !== document.activeElement) list.value = UNIT.exec(input.value.trim())?.[1].toLowerCase() ?? list.options[0].value;
}
