// One call: its verdict, genotypes, pictures and junction sequences.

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
    html(
      "section",
      { id: "diagram" },
      paintScene(detail.diagram, "Depth, and the reference's blocks over the sample's"),
      paintScene(data.legends.diagram, "Legend"),
    ),
    panelSection(detail),
    junctionSection(detail),
  );
  byId("detail").dataset.call = call.id;
  showMark(call);
}

function showMessage(text) {
  byId("detail").replaceChildren(html("p", {}, text));
  delete byId("detail").dataset.call;
}

function showMark(call) {
  for (const button of byId("detail").querySelectorAll("[data-mark]")) {
    button.setAttribute("aria-pressed", button.dataset.mark === markOf(call));
  }
}

function badges(filters) {
  return filters.map((name) => html("b", { class: name === "PASS" ? "badge" : "badge doubt" }, name));
}

function leadOf(call, detail) {
  const button = (mark, word, key, style) => {
    const click = () => review(markOf(call) === mark ? "unmarked" : mark, false);
    return html("button", { type: "button", class: style, "data-mark": mark, click }, `${word} `, html("kbd", {}, key));
  };
  const line = html(
    "div",
    { class: "line" },
    html("h2", {}, call.id),
    badges(call.filters),
    call.somatic !== null && html("b", { class: "badge", title: "With its SOMATICSCORE" }, `somatic ${call.somatic}`),
    html("span", {}, "QUAL ", html("b", {}, formatted(call.quality))),
    html("span", { title: "Log10 likelihood ratio of the variant over the reference" }, "Score ", html("b", {}, formatted(call.score))),
    html("a", { href: linkTo(call), class: "push" }, "Link"),
    button("accepted", "Accept", "a", "accepted"),
    button("rejected", "Reject", "r", "rejected"),
  );
  const vague = detail.uncertainty > 0 && ` (breakpoints within ${formatted(detail.uncertainty)} bp)`;
  const listed = detail.listedAs && html("p", { class: "note" }, `As the reads place it. In the file: ${detail.listedAs}`);
  return html("div", { class: "lead" }, line, html("p", {}, detail.description, vague), listed);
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
  ];
  const head = html("tr", {}, html("th", {}, "Sample"), fields.map(([title]) => html("th", {}, title)));
  const rows = data.samples.map((name, index) =>
    html("tr", {}, html("th", {}, name), fields.map(([, cell]) => html("td", {}, cell(genotypes[index])))),
  );
  const facts = html("table", { id: "genotypes", class: "facts" }, html("thead", {}, head), html("tbody", {}, rows));
  return html("div", { class: "scrolling" }, facts);
}

function panelSection({ panels }) {
  const holder = html("div", { id: "panels" });
  const views = panels.map((panel) => [panel[0], [panel]]);
  if (data.normal !== null) views.unshift(["Side by side", panels.slice(0, 2)]); // the best tumour, and the normal
  const buttons = views.map(([title], index) => html("button", { type: "button", click: () => choose(index) }, title));
  function choose(chosen) {
    const [, shown] = views[chosen];
    const figures = shown.map(([name, scene]) => {
      const picture = paintScene(scene, `Fragments of ${name} on the rearranged sequence and on the reference`);
      return shown.length > 1 ? html("figure", {}, html("figcaption", {}, name), picture) : picture;
    });
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    holder.replaceChildren(...figures);
  }
  choose(0);
  const some = panels.length < data.samples.length && html("span", { class: "note" }, "The best supported, and family");
  const heading = html("div", { class: "line", id: "pictured" }, html("h3", {}, "Fragments"), buttons.length > 1 && buttons, some);
  return html("section", {}, heading, holder, paintScene(data.legends.panels, "Legend"));
}

function junctionSection({ junctions, uncertainty }) {
  const key = html(
    "p",
    { class: "note" },
    ...[html("span", { class: "homology" }, "Homology"), ", ", html("span", { class: "inserted" }, "inserted bases")],
    ...[", or ", html("span", { class: "cut" }), " a blunt join. Flanks are the reference's, without the sample's small variants."],
    uncertainty > 0 && " The breakpoints are not known to the base, so keep primers well away from them.",
  );
  const content = junctions.length ? [key, ...junctions.flatMap(junctionOf)] : html("p", { class: "note" }, "None is known.");
  return html("section", { id: "junctions" }, html("h3", {}, "Sequence across each junction"), content);
}

function junctionOf({ label, breakpoints, left, homology, inserted, right }) {
  const middle = inserted + homology;
  const marks = [html("span", { class: "inserted" }, inserted), html("span", { class: "homology" }, homology)];
  const bases = html("p", { class: "bases" }, left, middle ? marks : html("span", { class: "cut" }), right);
  const facts = [
    inserted && `${formatted(inserted.length)} bp ${left && right ? "inserted" : "of the new sequence"}`,
    homology && `${formatted(homology.length)} bp of homology`,
  ];
  // Primer3 takes square brackets to mark what a product must span.
  const bracketed = left && right && `${left.slice(0, -1)}[${left.at(-1)}${middle}${right[0]}]${right.slice(1)}`;
  const line = html(
    "div",
    { class: "line" },
    html("b", {}, label),
    html("span", {}, breakpoints),
    html("span", { class: "note" }, facts.filter(Boolean).join(", ") || "blunt"),
    html("span", { class: "push" }),
    copyButton("Copy", left + middle + right, bases),
    bracketed ? copyButton("Copy with [target]", bracketed, bases) : null,
  );
  return [line, bases];
}

function copyButton(title, text, bases) {
  async function click({ target }) {
    try {
      await navigator.clipboard.writeText(text);
      target.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(bases); // a page served over plain HTTP has no clipboard
      target.textContent = "Selected: press Ctrl-C";
    }
    setTimeout(() => (target.textContent = title), 1500);
  }
  return html("button", { type: "button", click }, title);
}
