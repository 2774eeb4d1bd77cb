// Shows how far a job has got, and loads the page again when it has ended.

const card = document.querySelector("[data-progress]");
const [words, bar] = [card.querySelector("[role=status]"), card.querySelector("progress")];

async function look(pause) {
  const response = await fetch(card.dataset.progress, { redirect: "manual" }).catch(() => null);
  if (response?.type === "opaqueredirect") return location.reload();
  const job = response?.ok ? await response.json() : null;
  if (job?.has_ended) return location.reload();
  const said = job ? `${job.doing}…` : "The server is not answering. Trying again…";
  if (words.textContent !== said) words.textContent = said;
  if (job?.share) bar.value = job.share;
  else bar.removeAttribute("value");
  setTimeout(look, pause, Math.min(pause * 1.5, 1500));
}

look(200);
