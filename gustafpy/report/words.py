"""Events and lengths in words. Positions are 1-based, and a breakpoint is named by the base before it."""

from __future__ import annotations

from gustafpy.model import Call, ComplexKind, Event, Kind, Locus

KIND_NAMES = {
    Kind.DELETION: "Deletion",
    Kind.INSERTION: "Insertion",
    Kind.INVERSION: "Inversion",
    Kind.TANDEM_DUPLICATION: "Tandem duplication",
    Kind.DISPERSED_DUPLICATION: "Dispersed duplication",
    Kind.TRANSLOCATION: "Translocation",
    Kind.BREAKEND: "Breakend",
    Kind.LOST_HETEROZYGOSITY: "Loss of heterozygosity",
}
COMPLEX_NAMES = {
    ComplexKind.TEMPLATED_INSERTIONS: "a chain of templated insertions",
    ComplexKind.INVERSION_WITH_DELETIONS: "an inversion between deletions",
    ComplexKind.SHATTERED: "a shattered chromosome",
    ComplexKind.CHROMOPLEXY: "a closed chain of translocations",
    ComplexKind.OTHER: "a complex event",
}


def length(bases: int) -> str:
    if bases < 10_000:
        return f"{bases:,} bp"
    return f"{bases / 1e3:.1f} kb" if bases < 1_000_000 else f"{bases / 1e6:.2f} Mb"


def place(locus: Locus) -> str:
    return f"{locus.contig}:{locus.pos:,}"


def of_call(call: Call) -> str:
    whole = call.part_of
    within = f", in {COMPLEX_NAMES[whole.kind]} ({whole.name})" if whole else ""
    return description(call.event) + within + ", somatic" * call.somatic


def description(event: Event) -> str:
    name, breakpoints = KIND_NAMES[event.kind], [place(end.locus) for end in event.junctions[0].breakends]
    if event.kind is Kind.LOST_HETEROZYGOSITY:
        return f"{name} over about {length(event.end - event.start)}, {event.contig}:{event.start + 1:,}-{event.end:,}"
    if event.by_depth:
        name = "Loss" if event.kind is Kind.DELETION else "Gain"
    about = "about " if event.imprecise else ""
    size = f" of {about}{length(event.size)}" if event.size else ""
    stretch = f"{event.contig}:{event.start + 1:,}-{event.end:,}"
    if event.inserted and event.start < event.end:  # its size is what is lost or gained on balance
        exchange = f"{length(event.end - event.start)} at {stretch} replaced by {length(len(event.inserted))}"
        return f"{name}{size} on balance: {exchange}"
    if event.kind is Kind.INSERTION:
        return f"{name}{size} after {place(Locus(event.contig, event.start))}"
    if event.kind is Kind.BREAKEND and len(event.junctions) > 1:
        return f"{len(event.junctions)} junctions, the first at {breakpoints[0]}"
    if event.kind is Kind.BREAKEND:
        return (
            f"Junction of {breakpoints[0]} and {breakpoints[1]}"
            if len(breakpoints) == 2
            else f"Single breakend at {breakpoints[0]}"
        )
    if event.kind is Kind.TRANSLOCATION and not event.target:
        return f"Reciprocal translocation between {' and '.join(breakpoints)}"
    source = f"{name}{size}, {stretch}"
    if not event.target:
        return f"{source}, by depth alone" if event.by_depth else source
    verb = "moved" if event.kind is Kind.TRANSLOCATION else "copied"
    return f"{source}, {'inverted and ' * event.inverted}{verb} to {place(event.target)}"
