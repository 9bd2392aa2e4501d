// One call: its verdict, genotypes and pictures.

const packs = document.getElementsByClassName("pack");

async function detailOf(call) {
  const packed = atob(packs[Math.floor(call.index / data.callsAPack)].textContent);
  const bytes = Uint8Array.from(packed, (letter) => letter.charCodeAt(0));
  const details = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  return details[call.index % data.callsAPack];
}

async function showDetail(call) {
  const detail = await detailOf(call);
  if (call !== table.current) return; // the reviewer has moved on
  byId("detail").replaceChildren(
    leadOf(call, detail),
    html("section", {}, ...doubts(call, detail), genotypeTable(detail)),
    ...[detail.diagram && diagramSection(detail), detail.genes && geneSection(detail.genes)].filter(Boolean),
    ...(call.unpictured ? [unpicturedSection()] : detail.panels ? [panelSection(detail), junctionSection(detail)] : []),
  );
  byId("detail").dataset.call = call.id;
  showMark(call);
}

function diagramSection({ diagram }) {
  const picture = paintScene(diagram, "Depth, and the reference's blocks over the sample's");
  return html("section", { id: "diagram" }, picture, paintScene(data.legends.diagram, "Legend"));
}

function unpicturedSection() {
  const reason = data.hasReads
    ? `Only ${formatted(data.pictured)} of the ${formatted(calls.length)} calls have them, to keep the page quick.`
    : "The page was made without the samples' evidence.";
  const remedy = ["To draw it, use ", html("code", {}, "gustafpy plot"), ", or ", html("code", {}, "gustafpy report --region"), "."];
  return html("section", { id: "unpictured" }, html("p", {}, `This call has no pictures of its reads. ${reason} `, remedy));
}

function showMessage(text) {
  byId("detail").replaceChildren(html("p", {}, text));
  delete byId("detail").dataset.call;
}

function showMark(call) {
  if (byId("detail").dataset.call !== call.id) return; // its details are still being unpacked
  byId("verdict").textContent = markOf(call) === "unmarked" ? "not reviewed" : markOf(call);
  for (const button of byId("detail").querySelectorAll("[data-mark]")) {
    button.setAttribute("aria-pressed", button.dataset.mark === markOf(call));
  }
}

function badges(filters) {
  return filters.map((name) => html("b", { class: name === "PASS" ? "badge" : "badge doubt" }, name));
}

function leadOf(call, detail) {
  const button = (mark, word, key, style) => {
    const click = () => review(call, markOf(call) === mark ? "unmarked" : mark);
    return html("button", { type: "button", class: style, "data-mark": mark, click }, `${word} `, html("kbd", {}, key));
  };
  const address = html("p", { class: "note", hidden: "" }, new URL(linkTo(call), location.href).href);
  const line = html(
    "div",
    { class: "line" },
    html("h2", {}, call.id),
    badges(call.filters),
    call.somatic !== null && html("b", { class: "badge", title: "With its SOMATICSCORE" }, `somatic ${call.somatic}`),
    html("span", {}, "QUAL ", html("b", {}, formatted(call.quality))),
    html("span", { title: "Log10 likelihood ratio of the variant over the reference" }, "Score ", html("b", {}, formatted(call.score))),
    html("span", { class: "push" }),
    html("b", { id: "verdict", class: "badge printed" }),
    copyButton("Link", address.textContent, address),
    button("accepted", "Accept", "a", "accepted"),
    button("rejected", "Reject", "r", "rejected"),
  );
  const vague = detail.uncertainty > 0 && ` (breakpoints within ${formatted(detail.uncertainty)} bp)`;
  const listed = detail.listedAs && html("p", { class: "note" }, `As the reads place it. In the file: ${detail.listedAs}`);
  return html("div", { class: "lead" }, line, html("p", {}, detail.description, vague), listed, address);
}

/** For anyone's calls, QUAL and FILTER above are the file's, and gustafpy's own follow here. */
function doubts(call, { weighed }) {
  const filters = weighed ? weighed.filters : call.filters;
  const meanings = Object.entries(data.filters).filter(([name]) => filters.includes(name));
  const notes = meanings.map(([name, meaning]) => html("p", { class: "note" }, html("b", {}, name), `: ${meaning}.`));
  if (!weighed) return notes;
  const quality = html("span", {}, "QUAL ", html("b", {}, formatted(weighed.quality)));
  const verdict = badges(filters.length ? filters : ["PASS"]);
  return [html("div", { class: "line", id: "weighed" }, "Weighed again from the reads:", verdict, quality), ...notes];
}

function genotypeTable({ genotypes }) {
  const counts = ([reference, variant]) => `${formatted(variant)} : ${formatted(reference)}`;
  const fields = [
    ["Genotype", (g) => [g.deNovo && html("b", { class: "badge doubt" }, "de novo"), " ", html("b", {}, g.called)]],
    ...(genotypes.some((g) => g.given) ? [["In the file", (g) => g.given ?? "·"]] : []),
    ["GQ", (g) => formatted(g.quality)],
    ["Split reads, variant : ref", (g) => counts(g.split)],
    ["Pairs, variant : ref", (g) => counts(g.pairs)],
    ["Allele fraction", (g) => formatted(g.fraction)],
    ["Depth ratio", (g) => formatted(g.depth)],
    ...(genotypes.some((g) => g.copies !== null) ? [["Copies", (g) => formatted(g.copies)]] : []),
    ...(genotypes.some((g) => g.homologues !== null) ? [["Homologues", (g) => g.homologues ?? formatted(null)]] : []),
    ...(genotypes.some((g) => g.cells !== null) ? [["Tumour cells", (g) => formatted(g.cells)]] : []),
  ];
  const head = html("tr", {}, html("th", {}, "Sample"), fields.map(([title]) => html("th", {}, title)));
  const rows = data.samples.map((name, index) =>
    html("tr", {}, html("th", {}, name, roleOf(name)), fields.map(([, cell]) => html("td", {}, cell(genotypes[index])))),
  );
  const facts = html("table", { id: "genotypes", class: "facts" }, html("thead", {}, head), html("tbody", {}, rows));
  return html("div", { class: "scrolling" }, facts);
}
