"""Events, lengths and genotypes in words. Positions are 1-based, and a breakpoint is named by the base before it."""

from __future__ import annotations

from gustafpy.model import Event, Genotype, Kind, Locus

KIND_NAMES = {
    Kind.DELETION: "Deletion",
    Kind.INSERTION: "Insertion",
    Kind.INVERSION: "Inversion",
    Kind.TANDEM_DUPLICATION: "Tandem duplication",
    Kind.DISPERSED_DUPLICATION: "Dispersed duplication",
    Kind.TRANSLOCATION: "Translocation",
    Kind.BREAKEND: "Breakend",
}


def length(bases: int) -> str:
    if bases < 10_000:
        return f"{bases:,} bp"
    return f"{bases / 1e3:.1f} kb" if bases < 1_000_000 else f"{bases / 1e6:.2f} Mb"


def place(locus: Locus) -> str:
    return f"{locus.contig}:{locus.pos:,}"


def genotype(called: Genotype) -> str:
    if called.copies is None:
        return "/".join("." * called.ploidy)
    return "/".join("0" * (called.ploidy - called.copies) + "1" * called.copies)


def description(event: Event) -> str:
    name, breakpoints = KIND_NAMES[event.kind], [place(end.locus) for end in event.junctions[0].breakends]
    about = "about " if event.imprecise else ""
    size = f" of {about}{length(event.size)}" if event.size else ""
    if event.kind is Kind.INSERTION:
        return f"{name}{size} after {place(Locus(event.contig, event.start))}"
    if event.kind is Kind.BREAKEND:
        return (
            f"Junction of {breakpoints[0]} and {breakpoints[1]}"
            if len(breakpoints) == 2
            else f"Single breakend at {breakpoints[0]}"
        )
    if event.kind is Kind.TRANSLOCATION and not event.target:
        return f"Reciprocal translocation between {' and '.join(breakpoints)}"
    source = f"{name}{size}, {event.contig}:{event.start + 1:,}-{event.end:,}"
    if not event.target:
        return source
    verb = "moved" if event.kind is Kind.TRANSLOCATION else "copied"
    return f"{source}, {'inverted and ' * event.inverted}{verb} to {place(event.target)}"
