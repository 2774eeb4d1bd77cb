// Conveniences of the filters' form.

const form = document.querySelector("form.filters");

for (const condition of form.querySelectorAll(".condition")) {
  const [column, test, value] = condition.querySelectorAll("select, input");
  const suit = () => {
    value.setAttribute("list", `values-${column.value}`);
    value.hidden = ["blank", "filled"].includes(test.value);
    value.required = Boolean(column.value) && !value.hidden;
    value.placeholder = test.value === "any" ? "Values, with commas" : "";
  };
  suit();
  condition.addEventListener("change", suit);
  condition.querySelector("[data-remove]")?.addEventListener("click", () => {
    condition.remove();
    form.requestSubmit();
  });
}

// Until the user chooses columns, the server does.
const choice = form.querySelector("[data-choice]");
choice?.addEventListener("change", () => (choice.dataset.choice = "made"));
form.addEventListener("formdata", ({ formData }) => {
  if (!choice?.dataset.choice) formData.delete("show");
});
