// Reads what a spreadsheet puts on the clipboard, and works out which column each cell is for.

// Tabs part the cells. One that holds a new line is in quotes; a lone quote is a ditto mark.
const CELL = /(?:"(?![\t\n])((?:[^"\t]|"")*)"(?=[\t\n])|([^\t\n]*))([\t\n])/g;

export function rowsOf(clipboard) {
  const rows = [[]];
  for (const [, quoted, plain, end] of `${clipboard.replace(/\r\n?/g, "\n").replace(/\n+$/, "")}\n`.matchAll(CELL)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

function squashed(header) {
  return header.normalize("NFKC").toLowerCase().replaceAll("#", "no").replaceAll("%", "percent").replace(/[^\p{L}\p{N}]/gu, "");
}

// `heads` are the form's columns, shown or not.
function columnNamed(header, heads) {
  const word = squashed(header);
  for (const { column: name, header: about } of heads.map((head) => head.dataset)) {
    const { stems, units } = JSON.parse(about);
    const stem = stems.find((one) => word.startsWith(one) && Object.hasOwn(units, word.slice(one.length)));
    if (stem) return { name, unit: units[word.slice(stem.length)] };
  }
  return null;
}

// If this is a row of headers, the column of each, or null for one that the form lacks.
export function columnsNamed(row, heads) {
  const columns = row.map((header) => columnNamed(header, heads));
  const known = columns.filter(Boolean).length;
  const isHeaders = known >= Math.min(2, row.filter(Boolean).length) && !row.some((cell) => /^[\d\s.,:/-]+$/.test(cell));
  return known && isHeaders ? columns : null;
}

// A header's unit goes with each value, which is how a cell takes it.
export function cellsOf(row, columns) {
  const given = columns.map((column, n) => [column, row[n] ?? ""]).filter(([column]) => column);
  return Object.fromEntries(given.map(([{ name, unit }, text]) => [name, unit && /\d$/.test(text) ? `${text} ${unit}` : text]));
}
