"""An explanation as text, or as DOT for Graphviz. Positions are 1-based and inclusive, as in a genome browser."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from gustafpy.assemble.locus import NEAR_JOINT
from gustafpy.events.junctions import as_replacement
from gustafpy.explain.graph import Explanation, Piece
from gustafpy.graph.split_read_graph import Edge, Joint
from gustafpy.graph.splits import Split
from gustafpy.model import Breakend, Junction, Side

SPELLED = 30  # bases of a homology or an insertion that are written out
CHOSEN, PASSED_OVER = "#0072B2", "#707070"


def text_lines(explanation: Explanation) -> Iterator[str]:
    yield from _title(explanation)
    yield from _section(
        f"Local alignments (* on the shortest path){_hidden(explanation.hidden_vertices, 'weaker')}",
        ("", "vertex", "read", "reference", "strand", "edits", "aligner"),
        [
            (_star(vertex in explanation.path), _name(vertex), *_cells(piece), _maker(piece))
            for vertex, piece in enumerate(explanation.vertices)
        ],
    )
    yield from _section(
        f"Edges (weight = edit distance - gain + penalty){_hidden(explanation.hidden_edges, 'dearer')}",
        ("", "from", "to", "split", "distance", "gain", "penalty", "weight"),
        [(_star(edge in explanation.chosen), *_ends(edge), edge.split, *_costs(edge)) for edge in explanation.edges],
    )
    yield from _section(
        _path_title(explanation),
        ("vertex", "read", "reference", "strand", "edits"),
        [(_name(vertex), *_cells(piece)) for vertex, piece in explanation.path.items()],
    )
    yield from _section(
        "Junctions, each at its leftmost place (+ keeps the bases up to its position, - those from it on)",
        ("read", "one side", "other side", "what"),
        [_junction_cells(split, explanation.joint) for split in explanation.splits],
    )


def dot_lines(explanation: Explanation) -> Iterator[str]:
    junctions = ["  ".join(_junction_cells(split, explanation.joint)[1:]) for split in explanation.splits]
    hidden = f"{explanation.hidden_vertices:,} alignments and {explanation.hidden_edges:,} edges are not shown"
    notes = [hidden] if explanation.hidden_vertices or explanation.hidden_edges else []
    caption = [*_title(explanation), _path_title(explanation), *junctions, *notes]
    yield "digraph split_read {"
    yield f"  graph [rankdir=LR, fontname=Helvetica, labelloc=t, label={_quoted(caption)}];"
    yield "  node [shape=box, fontname=Helvetica, fontsize=11];"
    yield "  edge [fontname=Helvetica, fontsize=9];"
    yield from (f"  {name} [shape=oval];" for name in ("start", "end"))
    for vertex, piece in enumerate(explanation.vertices):
        read, place, strand, edits = _cells(piece)
        label = [
            f"{_name(vertex)}: read {read}",
            f"{place} {strand}",
            f"edits {edits}",
            _maker(piece),
        ]
        yield f"  {_name(vertex)} [label={_quoted(label)}, {_style(vertex in explanation.path)}];"
    for edge in explanation.edges:
        distance, gain, penalty, weight = _costs(edge)
        label = [f"{edge.split} {weight}".strip(), f"distance {distance} - gain {gain}", f"+ penalty {penalty}"]
        yield f"  {' -> '.join(_ends(edge))} [label={_quoted(label)}, {_style(edge in explanation.chosen)}];"
    yield "}"


def _title(explanation: Explanation) -> Iterator[str]:
    fragment, length = explanation.fragment, len(explanation.fragment.read)
    name = "".join(letter if letter.isprintable() else "?" for letter in fragment.name)
    yield f"Read {name}{'/2' if fragment.number else ''}: {length:,} bases"
    if explanation.joint:
        turned = "The pair faces outward, so both reads were turned. " if fragment.library.outward else ""
        yield f"{turned}Its mate, reverse-complemented, follows as bases {length + 1}-{length + len(fragment.mate)}"
        yield f"A fragment of up to {fragment.library.reach:,} bp is taken to agree with the library"


def _path_title(explanation: Explanation) -> str:
    weight = f", of weight {sum(edge.weight for edge in explanation.chosen):.2f}" if explanation.path else ""
    return f"Shortest path{weight}"


def _section(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    yield from ("", title)
    table = [headings, *rows] if rows else [["none"]]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    yield from (f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in table)


def _hidden(count: int, adjective: str) -> str:
    return f"; --all shows {count:,} {adjective} ones too" if count else ""


def _star(chosen: bool) -> str:
    return "*" if chosen else ""


def _name(vertex: int) -> str:
    return f"v{vertex + 1}"


def _ends(edge: Edge) -> tuple[str, str]:
    return "start" if edge.source is None else _name(edge.source), "end" if edge.target is None else _name(edge.target)


def _cells(piece: Piece) -> tuple[str, str, str, str]:
    contig, start, end = piece.place
    strand = "-" if piece.reverse else "+"
    return f"{piece.read_start + 1}-{piece.read_end}", f"{contig}:{start + 1}-{end}", strand, str(piece.edits)


def _maker(piece: Piece) -> str:
    return piece.aligner.name.lower()


def _costs(edge: Edge) -> tuple[str, str, str, str]:
    return str(edge.distance), str(edge.gain), f"{edge.penalty:.2f}", f"{edge.weight:.2f}"


def _junction_cells(split: Split, joint: Joint | None) -> tuple[str, str, str, str]:
    junction = split.candidate.junction
    notes = [_likeness(junction)]
    notes += [f"homology {_spelled(junction.homology)}"] if junction.homology else []
    notes += [f"new bases {_spelled(junction.inserted)}"] if junction.inserted else []
    notes += ["in a tandem repeat"] if split.candidate.repeat else []
    notes += ["a side fits elsewhere as well"] if split.candidate.ambiguous else []
    if joint and split.start - NEAR_JOINT <= joint.position <= split.end + NEAR_JOINT:
        notes = ["between the mates, where `call` leaves it to the search of pairs"]
    return f"{split.start}|{split.end + 1}", _side(junction.first), _side(junction.second), "; ".join(notes)


def _side(breakend: Breakend | None) -> str:
    if breakend is None:
        return "unplaced"
    contig, pos, side = breakend
    return f"{contig}:{pos} +" if side is Side.LEFT else f"{contig}:{pos + 1} -"


def _likeness(junction: Junction) -> str:
    """One junction alone does not name an event: a deletion-like one may be a pseudodeletion."""
    if junction.second is None:
        return "single breakend"
    if (flanks := as_replacement(junction)) is None:
        return "inversion-like" if junction.first.contig == junction.second.contig else "translocation-like"
    left, right, bases = flanks
    if left - right > len(bases):
        return f"duplication-like, {left - right:,} bp"
    gained = len(bases) - (right - left)
    return f"{'insertion' if gained > 0 else 'deletion'}-like, {abs(gained):,} bp"


def _spelled(bases: str) -> str:
    return bases if len(bases) <= SPELLED else f"{bases[:SPELLED]}... ({len(bases):,} bp)"


def _style(chosen: bool) -> str:
    return f'color="{CHOSEN}", penwidth=2.5' if chosen else f'color="{PASSED_OVER}", fontcolor="{PASSED_OVER}"'


def _quoted(lines: Iterable[str]) -> str:
    """Graphviz reads backslashes and HTML entities even in a plain label."""
    safe = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(safe) + '"'
