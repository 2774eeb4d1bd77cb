// Small conveniences, each asked for by an attribute.

import { drafts } from "./drafts.js";
import { following, takeProposal } from "./numbering.js";

function each(selector, work) {
  document.querySelectorAll(selector).forEach(work);
}

function on(selector, event, work) {
  each(selector, (element) => element.addEventListener(event, (happened) => work(element, happened)));
}

on("[data-print]", "click", () => window.print());

on("[data-tick-all]", "change", (all) => {
  all.form.querySelectorAll("[name=key]").forEach((box) => (box.checked = all.checked));
});

on("[data-most-mb]", "change", (input) => {
  const most = input.dataset.mostMb;
  const isTooLarge = input.files[0]?.size > most * 2 ** 20;
  input.setCustomValidity(isTooLarge ? `That file is over ${most} MB.` : "");
  input.reportValidity();
});

on("textarea.code", "keydown", (box, event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) box.form.requestSubmit();
});

on("form[data-slow]", "submit", (form, event) => {
  if (form.ariaBusy) return event.preventDefault();
  const button = event.submitter ?? form.querySelector("button");
  const words = button.textContent;
  form.ariaBusy = "true";
  button.textContent = form.dataset.slow;
  const restore = () => ([form.ariaBusy, button.textContent] = [null, words]);
  window.addEventListener("pageshow", restore, { once: true });
});

each("[data-follows]", (input) => {
  input.placeholder = following(input.dataset.follows);
  input.addEventListener("keydown", takeProposal);
});

each("[data-unsaved-on]", (notice) => {
  const isOnTrip = (draft) => draft.form !== "read" && draft.parent === Number(notice.dataset.unsavedOn);
  notice.hidden = !drafts().some(isOnTrip);
});

// A part of the page that is slow to work out follows the rest.
each("[data-later]", async (part) => {
  const folded = part.closest("details:not([open])");
  if (folded) await new Promise((opened) => folded.addEventListener("toggle", opened, { once: true }));
  const response = await fetch(part.dataset.later).catch(() => null);
  if (response?.ok && !response.redirected) part.innerHTML = await response.text();
  else part.textContent = "This could not be fetched. Reload the page to try again.";
});
