// The genes of one call: drawn, and listed with what the call does to each.

function geneSection({ scene, effects, fusions, element, intergenic }) {
  const frames = new Map([[true, "kept"], [false, "shifted"], [null, ""]]);
  const rows = effects.map(([gene, transcript, terms, impact, part, frameKept]) => {
    const cells = [transcript, terms.join(", "), impact, part, frames.get(frameKept)];
    return html("tr", {}, html("th", {}, gene), cells.map((text) => html("td", {}, text)));
  });
  const titles = ["Gene", "Transcript", "Effect", "Impact", "Where", "Frame"].map((title) => html("th", {}, title));
  const facts = html("table", { class: "facts" }, html("thead", {}, html("tr", {}, titles)), html("tbody", {}, rows));
  const none = intergenic ? "No gene is changed." : "The file of genes does not cover this contig.";
  return html(
    "section",
    { id: "genes" },
    html("h3", {}, "Genes"),
    fusions.map((fusion) => html("p", {}, "Fusion: ", html("b", {}, fusion))),
    element && html("p", {}, "Inserted element: ", html("b", {}, element)),
    scene.height > 0 && [paintScene(scene, "The genes, and the call's breakpoints"), paintScene(data.legends.genes, "Legend")],
    effects.length ? html("div", { class: "scrolling" }, facts) : html("p", { class: "note" }, none),
  );
}
