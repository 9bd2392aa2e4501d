// The marks as a file: saved as a TSV, and loaded again, perhaps after a spreadsheet has saved it.

const MISREAD = new RegExp(`^(?:${data.misread}|\\s*".*)$`, "is"); // a formula, a date, or the start of a quotation
const PLACE_COLUMNS = ["kind", "contig", "pos", "end", "size"];

const markColumns = {
  id: (call) => call.id,
  mark: markOf,
  kind: (call) => call.kind,
  contig: (call) => call.contig,
  pos: (call) => call.start,
  end: (call) => call.end,
  size: (call) => call.size,
  quality: (call) => call.quality,
  score: (call) => call.score,
  filter: (call) => call.filters.join(";"),
  carriers: (call) => call.carriers.map((sample) => data.samples[sample]).join(","),
  partner_contig: (call) => call.partner?.[0],
  partner_pos: (call) => call.partner?.[1],
  somatic: (call) => (data.normal === null ? null : call.somatic !== null),
  somatic_score: (call) => call.somatic,
  genes: (call) => call.genes.join(","),
};

function tsvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return (MISREAD.test(value) ? "'" : "") + value.replace(/[\t\r\n]/g, " ");
}

function saveMarks() {
  const rows = calls.map((call) => Object.values(markColumns).map((cell) => cell(call)));
  const lines = [Object.keys(markColumns), ...rows].map((row) => `${row.map(tsvCell).join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values" }));
  html("a", { href, download: "marks.tsv" }).click();
}

/** The rows under the line that names the columns, as objects; null if there is no such line. */
function markRows(text) {
  const lines = text.split(/\r\n?|\n/);
  for (const separator of "\t,;") {
    const cell = new RegExp(`(?<=^|${separator}) *(?:"((?:[^"]|"")*)"|([^${separator}]*))`, "g");
    const cellsOf = (line) => [...line.matchAll(cell)].map(([, quoted, bare]) => (quoted?.replaceAll('""', '"') ?? bare).trim().replace(/^'/, ""));
    const namesIn = (line) => cellsOf(line.toLowerCase());
    const first = lines.slice(0, 20).findIndex((line) => ["id", "mark", ...PLACE_COLUMNS].every((name) => namesIn(line).includes(name)));
    if (first < 0) continue;
    const names = namesIn(lines[first]);
    return lines.slice(first + 1).map(cellsOf).map((cells) => Object.fromEntries(names.map((name, n) => [name, cells[n] ?? ""])));
  }
  return null;
}

/** A mark goes by its call's kind, place and size, since every run has a DEL1. The ID only parts equals. */
async function loadMarks(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const rows = markRows(new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes));
  if (!rows) return tell(`${file.name} is not a file of marks. Choose one that "Save marks" wrote.`);
  const byPlace = new Map();
  for (const call of calls) {
    const place = PLACE_COLUMNS.map((name) => markColumns[name](call) ?? "").join("\t");
    byPlace.set(place, [...(byPlace.get(place) ?? []), call]);
  }
  const marked = rows.filter((row) => !["", "unmarked"].includes(row.mark.toLowerCase()));
  let loaded = 0;
  for (const row of marked) {
    const hasPartner = (call) => !row.partner_contig || call.partner?.join("\t") === `${row.partner_contig}\t${row.partner_pos}`;
    const alike = (byPlace.get(PLACE_COLUMNS.map((name) => row[name]).join("\t")) ?? []).filter(hasPartner);
    const call = alike.length === 1 ? alike[0] : alike.find(({ id }) => id === row.id);
    if (!call || !["accepted", "rejected"].includes(row.mark.toLowerCase())) continue;
    setMark(call, row.mark.toLowerCase());
    loaded += 1;
  }
  const strays = marked.length - loaded;
  const rest = strays ? ` Left out: ${formatted(strays)} that are not "accepted" or "rejected", or whose call is not on this page.` : "";
  tell(`Marks loaded from ${file.name}: ${formatted(loaded)}.${rest}`);
}
