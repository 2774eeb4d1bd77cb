// Shows the fish, or the near misses, as its tag is typed.

import "./forms.js";
import { keptAt } from "./kept.js";
import { fill } from "./numbering.js";

const PAUSE_MS = 120;
const panel = document.getElementById("lookup");
const tag = document.querySelector("[name=tag]");
const reward = tag.form.elements.reward;
const usualReward = JSON.parse(tag.form.dataset.start).reward ?? "";
let timer;
let offered = usualReward;

// A reward that was typed, or is already stored, stands.
function offerReward() {
  const owed = panel.querySelector("[data-reward]")?.dataset.reward ?? usualReward;
  if (!tag.form.dataset.key && reward.value === offered && owed !== offered) fill(reward, owed);
  offered = owed;
}

async function lookUp() {
  const asked = tag.value;
  const response = await fetch(`${panel.dataset.url}?${new URLSearchParams({ tag: asked, report: tag.form.dataset.key ?? "" })}`).catch(() => null);
  const found = response?.ok && !response.redirected && (await response.text());
  if (asked !== tag.value) return;
  if (found) panel.innerHTML = found;
  else panel.textContent = "The tag cannot be looked up just now. Take the details anyway: they are kept.";
  offerReward();
}

tag.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(lookUp, PAUSE_MS);
});

// Discarding empties the tag without an input event.
tag.form.querySelector("[data-discard]").addEventListener("click", () => {
  offered = usualReward;
  setTimeout(lookUp);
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
tag.form.elements.date.placeholder = keptAt ? "" : (panel.dataset.today ?? "");
// On a phone the panel would be below the whole form.
if (matchMedia("(max-width: 40rem)").matches) tag.form.elements.date.closest(".field").after(panel);
if (tag.value) lookUp();
