// A0099 is followed by A0100. Pressing + in a cell takes the number that it proposes.

export function following(code) {
  const [, before, digits, after] = /^(.*?)(\d+)(\D*)$/.exec(code ?? "") ?? [];
  return digits ? before + String(BigInt(digits) + 1n).padStart(digits.length, "0") + after : "";
}

export function fill(input, text) {
  input.value = text;
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

export function isBlankOrSelected(input) {
  return input.selectionEnd - input.selectionStart === input.value.length;
}

export function takeProposal(event) {
  const input = event.target;
  if (event.key === "+" && input.placeholder && isBlankOrSelected(input)) {
    event.preventDefault();
    fill(input, input.placeholder);
  }
}
