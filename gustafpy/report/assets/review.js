// A reviewer's marks: kept by the browser between visits, and saved as a TSV.

const STORAGE_KEY = `gustafpy marks ${data.key}`;
const marks = storedMarks(); // from a call's ID to "accepted" or "rejected"

function storedMarks() {
  try {
    return new Map(JSON.parse(localStorage.getItem(STORAGE_KEY)));
  } catch {
    return new Map(); // some browsers give local files no storage
  }
}

function setMark(call, mark) {
  if (mark === "unmarked") marks.delete(call.id);
  else marks.set(call.id, mark);
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify([...marks]));
  } catch {
    window.onbeforeunload = () => true; // closing the page would lose the marks, so the browser asks first
  }
}

function markOf(call) {
  return marks.get(call.id) ?? "unmarked";
}

/** A spreadsheet runs a cell that begins with = + - or @ as a formula, and reads on past tabs after a quote. */
function tsvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return value.replace(/[\t\r\n]/g, " ").replace(/^\s*[=+\-@"]/, "'$&");
}

function saveMarks(calls) {
  const header = ["id", "mark", "kind", "contig", "pos", "end", "size", "quality", "score", "filter", "carriers"];
  const rows = calls.map((call) => [
    ...[call.id, markOf(call), call.kind, call.contig, call.start, call.end, call.size, call.quality, call.score],
    call.filters.join(";"),
    call.carriers.map((sample) => data.samples[sample]).join(","),
  ]);
  const lines = [header, ...rows].map((row) => `${row.map(tsvCell).join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values" }));
  html("a", { href, download: "marks.tsv" }).click();
}
