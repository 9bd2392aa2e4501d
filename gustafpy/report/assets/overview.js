// The view of the whole genome. Each mark is a link to its call, and a click on several offers them all.

const markColours = { DEL: "#c1121f", DUP: "#1f7fc0", "DUP:TANDEM": "#1f7fc0", INS: "#2a9d78", INV: "#e08a00" };
const otherMarks = "#5a1a8c";

function showOverview() {
  const { scene, marks, passed } = data.overview;
  const picture = paintScene(scene, "Copy number, allele balance and junctions along the genome");
  picture.setAttribute("role", "group"); // an image would hide its links from a screen reader
  for (const [id, words, kind, d] of marks) {
    const line = svg("path", { d, fill: "none", stroke: markColours[kind] ?? otherMarks, "stroke-width": 1.5 });
    const target = svg("path", { d, fill: "none", stroke: "transparent", "stroke-width": 7 });
    picture.append(svg("a", { href: linkTo({ id }) }, svg("title", {}, `${id}: ${words}`), line, target));
  }
  const choice = html("ul", { id: "choice", hidden: "" });
  picture.addEventListener("click", (event) => offerChoice(event, choice));
  const shown = marks.length < passed ? `The ${formatted(marks.length)} longest calls` : "Calls";
  const note = `${shown} that pass: arcs for junctions, and brackets for changes of depth or allele balance alone. Click one to open it.
    Losses are red, gains blue, insertions green, inversions orange, and other junctions purple. Below them, dots are
    depth and bars are segments, with the fitted copies of each homologue over those that changed. Alleles gives the two
    homologues' shares of the reads.`;
  byId("overview").append(picture, choice, html("p", { class: "note" }, note));
}

function offerChoice(event, choice) {
  const under = document.elementsFromPoint(event.clientX, event.clientY).map((element) => element.closest("svg a"));
  const links = [...new Set(under.filter(Boolean))].reverse();
  choice.hidden = links.length < 2;
  if (choice.hidden) return;
  event.preventDefault();
  choice.replaceChildren(...links.map((link) => html("li", {}, html("a", { href: link.getAttribute("href") }, link.textContent))));
  choice.style.top = `${event.clientY - byId("overview").getBoundingClientRect().top + 12}px`;
}
