// What the search field finds: a place, or a name. A search that finds nothing says why.

const bareName = (contig) => contig.toLowerCase().replace(/^chr/, "").replace(/^mt$/, "m");
const contigsByName = new Map([...data.contigs.map((name) => [bareName(name), name]), ...data.contigs.map((name) => [name, name])]);
const contigNamed = (name) => contigsByName.get(name) ?? contigsByName.get(bareName(name));

// A contig; then a colon or a space, and a position; then perhaps a dash, two dots or a space, and another.
const PLACE = /^(\S+?)(?:\s*:\s*|\s+)(\d[\d,_]*)?(?:(\s*(?:[-–]|\.\.)\s*|\s+)(\d[\d,_]*)?)?$/;

/** The calls that are found, and words for when there are none. A contig's whole name wins, since it may hold a colon. */
function search(text) {
  if (contigNamed(text)) return searchPlace(contigNamed(text), 0, Infinity);
  const [, name, first, range, last] = PLACE.exec(text) ?? [];
  if (name && contigNamed(name)) {
    const [from, to] = [first, last].map((digits) => (digits === undefined ? null : Number(digits.replace(/\D/g, ""))));
    const bounds = [from ?? 0, to ?? (range || from === null ? Infinity : from)];
    return searchPlace(contigNamed(name), Math.min(...bounds), Math.max(...bounds));
  }
  const named = searchName(text);
  if (!name || named.found.length) return named;
  return { found: [], hint: `The reference has no contig "${name}". Its names are like "${data.contigs[0]}".` };
}

function searchPlace(contig, first, last) {
  const away = (name, start, end) => (name === contig ? Math.max(start - last, first - end, 0) : Infinity);
  const distance = (call) => Math.min(away(call.contig, call.start, call.end), ...call.breakpoints.map(([name, at]) => away(name, at, at + 1)));
  const distances = calls.map(distance);
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  const nearest = calls[distances.indexOf(least)];
  const hint = least === Infinity ? `No call lies on ${contig}.` : `No call lies there. The nearest is ${nearest.id}, ${formatted(least)} bp away.`;
  return { found: calls.filter((_, index) => distances[index] === 0), hint };
}

/** A whole name wins over part of one. The records of a call DEL1 are named DEL1_1, DEL1_2 and so on. */
function searchName(text) {
  const wanted = text.toLowerCase();
  const namesOf = (call) => [call.id, ...call.aliases, ...call.genes, call.element ?? ""].map((name) => name.toLowerCase());
  const tests = [
    (call) => namesOf(call).includes(wanted),
    (call) => call.id.toLowerCase() === wanted.replace(/_\d+$/, ""),
    (call) => namesOf(call).some((name) => name.includes(wanted)),
  ];
  const test = tests.find((each) => calls.some(each));
  const hint = data.hasGenes
    ? `No call has an ID like "${text}", or changes a gene of that name. Only the names in the file of genes are known.`
    : `No call has an ID like "${text}". The page was made without --genes, so it cannot find a gene.`;
  return { found: test ? calls.filter(test) : [], hint: `${hint} Write a place as ${data.contigs[0]}:10,000-20,000.` };
}
