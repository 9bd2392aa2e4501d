"""Junctions that join the start of one gene to the end of another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gustafpy.annotate.annotation import Fusion
from gustafpy.annotate.arms import arm_of
from gustafpy.annotate.genes import Genes
from gustafpy.annotate.transcript import CODON, Transcript
from gustafpy.model import Breakend, Event, Junction, Side


class Partner(NamedTuple):
    transcript: Transcript
    offset: int  # of the breakpoint


def fusions_of(event: Event, genes: Genes, others: Sequence[Breakend]) -> Iterator[tuple[Fusion, Partner, Partner]]:
    """Each with its 5' and its 3' partner. `others` are the breakends of the whole complex event, if there is one."""
    if event.by_depth:  # no junction is known
        return
    for junction in (junction for junction in event.junctions if junction.second):
        margin = max(junction.uncertainty, event.uncertainty) + event.size_uncertainty
        for reading in (junction, junction.flipped()):
            for head in _partners(reading, True, event, genes, others):
                for tail in _partners(reading.flipped(), False, event, genes, others):
                    if fusion := _fusion(head, tail, junction, margin):
                        yield fusion, head, tail


def _partners(
    junction: Junction, five_prime: bool, event: Event, genes: Genes, others: Sequence[Breakend]
) -> Iterator[Partner]:
    """The genes at the first breakend whose one end lies on its arm.

    So a piece from within a gene makes no fusion wherever it lands. Nor does a gene that holds both breakpoints.
    """
    here, there = junction.breakends
    for transcript in genes.around(*here.locus):
        keeps_start = (here.side is Side.LEFT) != transcript.reverse
        holds_both = there.contig == here.contig and transcript.start < there.pos < transcript.end
        if keeps_start == five_prime and not holds_both:
            arm = arm_of(here, event, others)
            if arm.start <= (transcript.start if here.side is Side.LEFT else transcript.end) <= arm.end:
                yield Partner(transcript, transcript.offset(here.pos))


def _fusion(head: Partner, tail: Partner, junction: Junction, margin: int) -> Fusion | None:
    """None if the 5' gene keeps its stop codon, and so its own protein."""
    first, second = head.transcript, tail.transcript
    if first.gene == second.gene or (first.cds and first.spliced(head.offset) >= first.cds[1]):
        return None
    last_kept = first.exons_begun(head.offset - 1)
    first_kept, _ = second.exons_in(tail.offset, second.length) or (0, 0)
    return Fusion(first.gene, last_kept, second.gene, first_kept, _frame_kept(head, tail, junction, margin))


def _frame_kept(head: Partner, tail: Partner, junction: Junction, margin: int) -> bool | None:
    first, second = head.transcript, tail.transcript
    if first.cds is None or second.cds is None:
        return None
    inserted, slack = len(junction.inserted), margin + len(junction.homology)
    if first.in_intron(head.offset, slack) and second.in_intron(tail.offset, slack):
        inserted = 0  # it is spliced out
    elif margin or not (first.in_exon(head.offset) and second.in_exon(tail.offset)):
        return None
    kept, skipped = first.spliced(head.offset) - first.cds[0], second.spliced(tail.offset) - second.cds[0]
    if kept <= 0 and skipped <= 0:  # the 3' gene's whole protein is made from the other's promoter
        return True
    if kept < CODON or not 0 <= skipped <= second.cds[1] - second.cds[0] - CODON:
        return None
    return (kept + inserted - skipped) % CODON == 0
