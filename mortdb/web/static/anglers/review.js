// Choosing a near miss puts it in the tag, and checks the report again with that fish.

const form = document.getElementById("review");
const tag = form.elements["cell-tag"];
const misses = [...document.querySelectorAll("#fish [data-tag]")];

for (const miss of misses) {
  miss.addEventListener("click", () => {
    tag.value = miss.dataset.tag;
    form.requestSubmit();
  });
}

document.addEventListener("keydown", (event) => {
  const stops = [tag, ...misses];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !stops.includes(event.target)) return;
  event.preventDefault();
  stops[stops.indexOf(event.target) + step]?.focus();
});
