// The table of calls: its filters, order and pages.

const PAGE = 100; // rows in the document at once
const MARK_SIGNS = { accepted: "✓", rejected: "✗", unmarked: "" };

// `somatic` is a somatic call's score, and null for any other.
const calls = data.calls.map(([id, kind, contig, start, end, breakpoints, size, quality, score, filters, carriers, somatic], index) => ({
  ...{ index, id, kind, contig, start, end, breakpoints, size, quality, score, carriers, somatic },
  filters: filters.length ? filters : ["PASS"],
  ...{ aliases: [], genes: [], ...data.extras[index] },
}));

const columns = [
  { name: "mark", title: "✓", key: markOf, text: (call) => MARK_SIGNS[markOf(call)] },
  { name: "id", title: "ID", key: (call) => call.id, text: (call) => call.id },
  { name: "kind", title: "Kind", key: (call) => call.kind, text: (call) => call.kind },
  { name: "place", title: "Position", key: (call) => call.index, text: (call) => `${call.contig}:${formatted(call.start)}` },
  { name: "size number", title: "Size", key: (call) => call.size ?? -1, text: (call) => formatted(call.size) },
  { name: "quality number", title: "QUAL", key: (call) => call.quality ?? -1, text: (call) => formatted(call.quality) },
  { name: "filters", title: "FILTER", key: (call) => call.filters.join(";"), text: (call) => call.filters.join(";") },
];
if (data.normal !== null) {
  columns.push({ name: "somatic number", title: "Som.", key: (call) => call.somatic ?? -1, text: (call) => formatted(call.somatic) });
}
if (data.hasGenes) {
  columns.push({ name: "genes", title: "Genes", key: (call) => call.genes[0] ?? "", text: (call) => call.genes.join(", ") });
}
const table = { shown: calls, page: 0, column: columns[3], descending: false, current: null };

function linkTo(call) {
  return `#${new URLSearchParams({ call: call.id })}`;
}

function setUpTable() {
  const form = byId("filters");
  const offer = (select, options) => select.append(...options.map(([value, text]) => html("option", { value }, text)));
  const kinds = new Set(calls.map((call) => call.kind));
  const filters = new Set(["PASS", ...calls.flatMap((call) => call.filters)]);
  offer(form.elements.kind, Object.entries(data.kinds).filter(([kind]) => kinds.has(kind)));
  offer(form.elements.filter, [...filters].map((name) => [name, name]));
  offer(form.elements.sample, [...data.samples.entries()]);
  for (const field of form.elements) field.addEventListener(field.matches("select") ? "change" : "input", refilter);
  form.addEventListener("submit", (event) => event.preventDefault());
  byId("clear").addEventListener("click", () => {
    form.reset();
    refilter();
  });
  byId("earlier").addEventListener("click", () => turnTo(table.page - 1));
  byId("later").addEventListener("click", () => turnTo(table.page + 1));
  for (const column of columns) {
    const button = html("button", { type: "button", click: () => sortBy(column) }, column.title);
    column.header = byId("table").tHead.rows[0].appendChild(html("th", { class: column.name }, button));
  }
  applyFilters();
}

/** The open call is always one of the list, so that a key or a button never acts on a hidden one. */
function refilter() {
  applyFilters();
  goTo(table.shown.includes(table.current) ? table.current : (table.shown[0] ?? null));
}

function sortBy(column) {
  table.descending = column === table.column && !table.descending;
  table.column = column;
  applyFilters();
}

function filterTests() {
  const tests = {
    kind: (kind) => (call) => call.kind === kind,
    filter: (name) => (call) => call.filters.includes(name),
    sample: (index) => (call) => call.carriers.includes(Number(index)),
    least: (size) => (call) => call.size !== null && call.size >= Number(size),
    most: (size) => (call) => call.size !== null && call.size <= Number(size),
    quality: (least) => (call) => call.quality !== null && call.quality >= Number(least),
    origin: (origin) => (call) => (call.somatic !== null) === (origin === "somatic"),
    mark: (mark) => (call) => markOf(call) === mark,
    impact: (impact) => (call) => call.impact === impact,
    pictures: (which) => (call) => !call.unpictured === (which === "with"),
  };
  const given = [...new FormData(byId("filters"))].filter(([name, value]) => value && name in tests);
  return given.map(([name, value]) => tests[name](value));
}

function applyFilters() {
  const tests = filterTests();
  const { key } = table.column;
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b) * (table.descending ? -1 : 1);
  const text = byId("filters").elements.region.value.trim();
  const { found, hint } = text ? search(text) : { found: calls, hint: "" };
  const kept = found.filter((call) => tests.every((test) => test(call))).sort((a, b) => compare(key(a), key(b)));
  const hidden = `The filters hide ${found.length === 1 ? "the one call" : `all ${formatted(found.length)} calls`}${text ? " that the search finds" : ""}.`;
  byId("hint").textContent = kept.length ? "" : found.length ? hidden : hint;
  for (const column of columns) {
    const order = table.descending ? "descending" : "ascending";
    column.header.setAttribute("aria-sort", column === table.column ? order : "none");
  }
  table.shown = kept;
  turnTo(0);
}

function turnTo(page) {
  table.page = page;
  drawTable();
  byId("listing").scrollTop = 0;
}

/** Makes a call the current one, and brings its row into view. */
function revealRow(call) {
  table.current = call;
  const place = table.shown.indexOf(call);
  if (place >= 0) table.page = Math.floor(place / PAGE);
  drawTable();
  const [listing, row] = [byId("listing"), byId("table").querySelector("[aria-current=true]")];
  if (!row) return;
  const above = row.offsetTop - 2 * row.offsetHeight;
  listing.scrollTop = Math.min(Math.max(listing.scrollTop, above + 4 * row.offsetHeight - listing.clientHeight), above);
}

function drawTable() {
  const [first, total] = [table.page * PAGE, table.shown.length];
  const rows = table.shown.slice(first, first + PAGE).map(tableRow);
  byId("table").tBodies[0].replaceChildren(...rows);
  const range = total > PAGE ? `${formatted(first + 1)}-${formatted(first + rows.length)} of ` : "";
  const others = total < calls.length ? `, out of ${formatted(calls.length)}` : "";
  byId("count").textContent = `${range}${formatted(total)} ${total === 1 ? "call" : "calls"}${others}`;
  byId("earlier").disabled = first === 0;
  byId("later").disabled = first + PAGE >= total;
}

function tableRow(call) {
  const cells = columns.map((column) => {
    const text = column.text(call);
    return html("td", { class: column.name, title: text }, column.name === "id" ? html("a", { href: linkTo(call) }, text) : text);
  });
  const state = `${markOf(call)} ${call.filters[0] === "PASS" ? "passed" : "filtered"}${call.unpictured ? " unpictured" : ""}`;
  const click = (event) => event.target.closest("a") || (location.hash = linkTo(call));
  return html("tr", { class: state, "aria-current": call === table.current, click }, cells);
}
