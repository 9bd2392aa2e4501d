// The sequence across each junction of a call, for designing primers.

function junctionSection({ junctions, panels, uncertainty }) {
  const key = html(
    "p",
    { class: "note" },
    ...[html("span", { class: "homology" }, "Homology"), ", ", html("span", { class: "inserted" }, "inserted bases")],
    ...[", or ", html("span", { class: "cut" }), " a blunt join. An N is a base on which the reads disagree."],
    uncertainty > 0 && " The breakpoints are not known to the base, so keep primers well away from them.",
  );
  const sequences = junctions.flatMap((junction) => junctionOf(junction, panels[0][0]));
  const content = junctions.length ? [key, ...sequences] : html("p", { class: "note" }, "None is known.");
  return html("section", { id: "junctions" }, html("h3", {}, "Sequence across each junction"), content);
}

function flankNote({ seen: [left, right], changes }, sample) {
  if (!left && !right) return "The flanks are the reference's: too few reads show the sample's own.";
  const differences = `${formatted(changes)} ${changes === 1 ? "difference" : "differences"} from the reference`;
  return `The flanks follow the reads of ${sample} that carry the junction, for ${formatted(left)} bp on the left and
    ${formatted(right)} bp on the right, with ${differences}. Further out they may be the reference's.`;
}

function junctionOf(junction, sample) {
  const { label, breakpoints, left, homology, inserted, right } = junction;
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
  return [line, bases, html("p", { class: "note flanks" }, flankNote(junction, sample))];
}
