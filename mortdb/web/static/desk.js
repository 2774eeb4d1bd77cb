// Shows the fish, or the near misses, as its tag is typed.

import "./forms.js";
import { fill } from "./numbering.js";

const PAUSE_MS = 120;
const panel = document.getElementById("lookup");
const tag = document.querySelector("[name=tag]");
let timer;

async function lookUp() {
  const asked = tag.value;
  const response = await fetch(`${panel.dataset.url}?${new URLSearchParams({ tag: asked, report: tag.form.dataset.key ?? "" })}`).catch(() => null);
  const found = response?.ok && !response.redirected && (await response.text());
  if (asked !== tag.value) return;
  if (found) panel.innerHTML = found;
  else panel.textContent = "The tag cannot be looked up just now. Take the details anyway: they are kept.";
}

tag.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(lookUp, PAUSE_MS);
});

panel.addEventListener("click", ({ target }) => {
  if (!target.dataset.tag) return;
  fill(tag, target.dataset.tag);
  tag.focus();
});

document.addEventListener("keydown", (event) => {
  const stops = [tag, ...panel.querySelectorAll("[data-tag]")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !stops.includes(event.target)) return;
  event.preventDefault();
  stops[stops.indexOf(event.target) + step]?.focus();
});

// The date of capture is not filled in, lest today's be saved by mistake.
tag.form.elements.date.placeholder = panel.dataset.today ?? "";
if (tag.value) lookUp();
