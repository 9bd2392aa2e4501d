"""Spell an event as VCF records, in each of the three styles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal
from urllib.parse import quote

from gustafpy.dna import revcomp
from gustafpy.events.junctions import as_replacement
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Event, Junction, Kind, Locus, Region, Side
from gustafpy.vcf.edits import edits
from gustafpy.vcf.repeat_keys import unit_and_count

Style = Literal["events", "breakends", "sequence"]
Info = dict[str, str | int | None]  # None for a flag

LONGEST_LITERAL_DELETION = 10_000  # bases; a longer REF makes a file that people and viewers cannot read
_SAFE_IN_INFO = "!\"#$&'()*+-./:<>?@[\\]^_`{|}~,"


@dataclass(frozen=True, slots=True)
class Record:
    contig: str
    pos: int  # 1-based
    id: str
    ref: str
    alt: str
    info: Info


def escaped(value: str) -> str:
    """For an INFO field, with VCF 4.3's percent codes for ';', '=', '%' and blanks. Commas separate values."""
    return quote(value, safe=_SAFE_IN_INFO)


def event_type(event: Event) -> str:
    """As VCF 4.4 names it."""
    return "DUP:DISPERSED" if event.kind is Kind.DISPERSED_DUPLICATION and not event.by_depth else event.kind.value


def records(genome: Genome, name: str, event: Event, style: Style) -> list[Record]:
    """A lone record's ID is `name`. Several are numbered, and share it as their EVENT."""
    spelled = None
    if event.kind is Kind.REPEAT:
        return [replace(_symbolic(genome, event), id=name)]
    if event.by_depth:  # it has neither breakends nor bases to spell
        spelled = [_symbolic(genome, event)]
    elif style == "events":
        spelled = _as_event(genome, event)
    elif style == "sequence":
        spelled = _as_sequence(genome, event)
    spelled = spelled or _as_breakends(genome, name, event)
    several = len(spelled) > 1
    shared: Info = {"EVENTTYPE": event_type(event)}
    if several:
        shared["EVENT"] = name
    return [
        replace(record, id=f"{name}_{number}" if several else name, info=record.info | shared)
        for number, record in enumerate(spelled, 1)
    ]


def _as_event(genome: Genome, event: Event) -> list[Record] | None:
    if event.kind in (Kind.TRANSLOCATION, Kind.BREAKEND):
        return None
    short = event.kind is Kind.INSERTION or event.end - event.start <= LONGEST_LITERAL_DELETION
    if event.kind in (Kind.DELETION, Kind.INSERTION) and short and (literal := _as_sequence(genome, event)):
        return literal
    return [_symbolic(genome, event)]


def _as_sequence(genome: Genome, event: Event) -> list[Record] | None:
    if event.imprecise or any(junction.second is None for junction in event.junctions):
        return None
    spelled = [_literal(genome, *edit) for edit in edits(genome, event)]
    if not all(record.alt for record in spelled):  # a whole contig is gone, and no base is left to stand on
        return None
    if len(event.junctions) == 1:
        return [replace(record, info=record.info | _placing(genome, event)) for record in spelled]
    return spelled


def _literal(genome: Genome, kind: str, region: Region, bases: str) -> Record:
    """Both alleles carry the base before the change; at a contig's start, the base after it."""
    contig, start, end = region
    if start:
        ref = genome.fetch(contig, start - 1, end)
        alt = ref[0] + bases
    else:
        ref = genome.fetch(contig, 0, end + 1)
        alt = bases + ref[end:]
    pos = max(start, 1)
    size = end - start if kind == "INV" else len(alt) - len(ref)
    return Record(contig, pos, "", ref, alt, {"SVTYPE": kind, "SVLEN": size, "END": pos + len(ref) - 1})


def _symbolic(genome: Genome, event: Event) -> Record:
    pos = min(max(event.start, 1), genome.lengths[event.contig])
    end = min(max(event.end, pos), genome.lengths[event.contig])
    info: Info = {"SVTYPE": event.kind.value.partition(":")[0]}
    if event.kind is not Kind.INSERTION:
        info["SVLEN"] = pos - end if event.kind is Kind.DELETION else end - pos
    elif event.size is not None:
        info["SVLEN"] = event.size
    info["END"] = end
    if event.start <= 0:
        info["FROM_START"] = None
    if event.target is not None:
        info["TARGETPOS"] = f"{event.target.contig}:{event.target.pos}"
    if event.inverted:
        info["INVERTED"] = None
    info |= _placing(genome, event) | _inserted_bases(event)
    return Record(event.contig, pos, "", genome.fetch(event.contig, pos - 1, pos), f"<{event.kind.value}>", info)


def _inserted_bases(event: Event) -> Info:
    info: Info = {}
    if bases := event.inserted or ",".join(_untemplated(event)):
        info["SVINSSEQ"] = bases
    for junction in event.junctions:
        if junction.second is None and junction.inserted:
            info[f"{junction.first.side.name}_SVINSSEQ"] = _forward(junction.first, junction.inserted)
    return info


def _untemplated(event: Event) -> list[str]:
    """Of each whole junction that has any, on the forward strand of its first breakend."""
    return [_forward(each.first, each.inserted) for each in event.junctions if each.inserted and each.second]


def _forward(breakend: Breakend, leaving: str) -> str:
    """Bases that are read away from a breakend, on its contig's forward strand."""
    return leaving if breakend.side is Side.LEFT else revcomp(leaving)


def slides(junction: Junction) -> list[Region]:
    """For each breakend, the bases over which its breakpoint can move and still give the same sequence."""
    first, second, length = junction.first, junction.second, len(junction.homology)
    spans = [Region(first.contig, first.pos, first.pos + length)]
    if second is not None:
        start = second.pos - length if second.side is first.side else second.pos
        spans.append(Region(second.contig, start, start + length))
    return spans


def _placing(genome: Genome, event: Event) -> Info:
    """How far the start, the end and the size are open."""
    start, end = (_slide_at(event, Locus(event.contig, pos)) for pos in (event.start, event.end))
    info = _homology(genome, start)
    if event.imprecise:
        info["IMPRECISE"] = None
    for key, span, pos in (("CIPOS", start, event.start), ("CIEND", end, event.end)):
        if event.imprecise or span.start < span.end:
            info[key] = _interval(genome, span, pos, event.uncertainty)
    if event.targets:
        number, inner, outer = event.targets
        info["CIPOS"] = f"{outer[0] - event.start},{inner[0] - event.start}"
        info |= {"CIEND": f"{inner[1] - event.end},{outer[1] - event.end}", "TARGETS": number}
    if event.size_uncertainty or event.open_ended:
        info["CILEN"] = f"{-event.size_uncertainty},{'.' if event.open_ended else event.size_uncertainty}"
    return info | unit_and_count(genome, event)


def _slide_at(event: Event, breakpoint: Locus) -> Region:
    contig, pos = breakpoint
    if len(event.junctions) == 1 and as_replacement(event.junctions[0]):
        return Region(contig, pos, pos + len(event.junctions[0].homology))
    spans = [span for junction in event.junctions for span in slides(junction)]
    around = [span for span in spans if span.contig == contig and span.start <= pos <= span.end]
    return max(around, key=lambda span: span.end - span.start, default=Region(contig, pos, pos))


def _homology(genome: Genome, span: Region) -> Info:
    return {"HOMLEN": span.end - span.start, "HOMSEQ": genome.fetch(*span)} if span.start < span.end else {}


def _interval(genome: Genome, span: Region, pos: int, uncertainty: int) -> str:
    low, high = max(span.start - uncertainty, 0), min(span.end + uncertainty, genome.lengths[span.contig])
    return f"{min(low - pos, 0)},{max(high - pos, 0)}"


def _as_breakends(genome: Genome, name: str, event: Event) -> list[Record]:
    spelled: list[Record] = []
    for junction in event.junctions:
        readings = [junction] if junction.second is None else [junction, junction.flipped()]
        mate_numbers = len(spelled) + 2, len(spelled) + 1
        for reading, span, mate in zip(readings, slides(junction), mate_numbers, strict=False):
            info: Info = {"SVTYPE": "BND"}
            if junction.second is not None:
                info["MATEID"] = f"{name}_{mate}"
            info |= _homology(genome, span)
            breakpoint, uncertainty = on_contig(genome, reading.first), junction.uncertainty or event.uncertainty
            if uncertainty or event.imprecise:
                info["IMPRECISE"] = None
            if (interval := _interval(genome, span, breakpoint.pos, uncertainty)) != "0,0" or "IMPRECISE" in info:
                info["CIPOS"] = interval
            spelled.append(_breakend(genome, reading, info))
    return spelled


def on_contig(genome: Genome, breakend: Breakend) -> Breakend:
    """A breakend that keeps nothing, at a contig's very edge, is moved in by one base so that it has a position."""
    lowest = int(breakend.side is Side.LEFT)
    return breakend._replace(pos=min(max(breakend.pos, lowest), genome.lengths[breakend.contig] - 1 + lowest))


def kept_base(genome: Genome, breakend: Breakend) -> int:
    """The 1-based position of the base next to the breakpoint, on the side that is kept."""
    return on_contig(genome, breakend).pos + (breakend.side is Side.RIGHT)


def strand(breakend: Breakend) -> str:
    """That of a read which runs along the kept side toward the breakpoint."""
    return "+" if breakend.side is Side.LEFT else "-"


def _breakend(genome: Genome, junction: Junction, info: Info) -> Record:
    """The record at a junction's first breakend.

    `bcftools norm --check-ref e` stops at the specification's `G.` for a single breakend, and in version 1.16 also at
    bases between REF and a bracket. So the first is `<BND>` with a strand, and the second stand in SVINSSEQ.
    """
    here, there = junction.first, junction.second
    pos = kept_base(genome, here)
    base = genome.fetch(here.contig, pos - 1, pos)
    if junction.inserted:
        info = info | {"SVINSSEQ": _forward(here, junction.inserted)}
    if there is None:
        return Record(here.contig, pos, "", base, "<BND>", info | {"END": pos, "STRANDS": strand(here)})
    bracket = "]" if there.side is Side.LEFT else "["
    mate = f"{bracket}{there.contig}:{kept_base(genome, there)}{bracket}"
    return Record(here.contig, pos, "", base, base + mate if here.side is Side.LEFT else mate + base, info)
