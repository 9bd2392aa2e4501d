"""What one change of the sequence does to one transcript.

Splicing is taken to be plain: an intron is cut out from a donor to the next acceptor, each of which is its two bases.
Where a change leaves one without the other, the mRNA is not predicted, and neither is the frame.
"""

from __future__ import annotations

from typing import NamedTuple

from gustafpy.annotate.annotation import Effect, Term
from gustafpy.annotate.transcript import CODON, Transcript, has_stop
from gustafpy.genome import Genome


class Insert(NamedTuple):
    """What a change puts into the mRNA, on the transcript's strand. None stands for unknown bases."""

    in_exon: str | None = ""  # if it lands in an exon: all of its bases
    in_intron: str | None = ""  # if it lands in an intron: the exons that it carries


UNKNOWN_BASES = Insert(None)


def replaced(transcript: Transcript, low: int, high: int, insert: Insert, margin: int, genome: Genome) -> Effect:
    """The bases between two offsets, if any, give way to others. Each offset may be off by the margin."""
    if low <= 0 and high >= transcript.length:
        return transcript.effect([Term.ABLATION], low, high)
    before, after = transcript.spliced(low), transcript.spliced(high)
    terms = [Term.EXON_LOSS] if any(low <= start and end <= high for start, end in transcript.exons) else []
    if low <= 0 or high >= transcript.length:
        terms += _codon_losses(transcript, before, after) or [_place(transcript, before, after)]
        if low <= 0 or Term.UTR3 not in terms:
            terms.append(Term.TRUNCATION)
        return transcript.effect(terms, low, high)
    bases = _spliced_in(transcript, low, high, insert, margin)
    lost_sites = [] if margin or bases is not None else _lost_sites(transcript, low, high)
    intronic = not transcript.in_exon(low) and before == after
    if intronic and not lost_sites and insert.in_intron == "":
        sure = transcript.in_intron(low, margin) and transcript.in_intron(high, margin)
        return transcript.effect([Term.INTRON if sure else Term.SPLICE_REGION], low, high)
    if before == after and (bases == "" or (lost_sites and low < high)):  # no exonic base is lost or gained
        return transcript.effect(lost_sites or [Term.INTRON], low, high)
    terms += lost_sites
    if intronic and not lost_sites:
        terms += [Term.INTRON, Term.ELONGATION]
    place = _place(transcript, before, after)
    if losses := _codon_losses(transcript, before, after):
        return transcript.effect(terms + losses, low, high)
    if place is Term.CODING and bases is not None:
        changed, frame_kept = _translated(transcript, before, bases, after, genome)
        return transcript.effect(terms + changed, low, high, frame_kept)
    if place is Term.UTR5 and insert.in_intron != "":  # its splice sites may lead past the start codon
        terms.append(Term.ELONGATION)
    if place is Term.CODING and not terms:
        terms.append(Term.TRUNCATION if before < after else Term.ELONGATION)
    return transcript.effect(terms if intronic else [*terms, place], low, high)


def duplicated(transcript: Transcript, low: int, high: int, between: str | None, margin: int, genome: Genome) -> Effect:
    """The bases between two offsets come twice in a row. `between` lies between the copies; None if unknown."""
    if low <= 0 or high >= transcript.length:  # a whole transcript is still there
        return copied(transcript, low, high)
    first, last = transcript.spliced(low), transcript.spliced(high)
    bases = _spliced_in(transcript, high, low, Insert(between), margin)
    if first == last:
        sure = transcript.in_intron(low, margin) and transcript.in_intron(high, margin)
        return transcript.effect([Term.INTRON if sure else Term.SPLICE_REGION], low, high)
    place, (start, end) = _place(transcript, first, last), transcript.cds or (0, 0)
    if place is Term.CODING and bases is not None:
        if last >= end:  # the first copy still ends in the stop codon
            place = Term.UTR3
        elif first >= start + CODON and last <= end - CODON:
            changed, frame_kept = _translated(transcript, last, bases, first, genome)
            return transcript.effect([Term.DUPLICATION, *changed], low, high, frame_kept)
    return transcript.effect([Term.DUPLICATION, place], low, high)


def copied(transcript: Transcript, low: int, high: int) -> Effect:
    """The bases between two offsets are found once more, and the transcript itself stays as it is."""
    whole = low <= 0 and high >= transcript.length
    return transcript.effect([Term.AMPLIFICATION if whole else Term.DUPLICATION], low, high)


def broken(transcript: Transcript, offset: int) -> Effect:
    """The transcript is cut at an offset, and its two parts are no longer joined."""
    place = _place(transcript, *[transcript.spliced(offset)] * 2)
    if place is Term.UTR3:  # the protein is whole
        return transcript.effect([place], offset, offset)
    return transcript.effect([Term.TRUNCATION, place if transcript.in_exon(offset) else Term.INTRON], offset, offset)


def _spliced_in(transcript: Transcript, leaving: int, resuming: int, insert: Insert, margin: int) -> str | None:
    """What the mRNA has between where it leaves the transcript and where it resumes; None if that cannot be told."""
    if transcript.in_intron(leaving, margin) and transcript.in_intron(resuming, margin):
        return insert.in_intron
    if not margin and transcript.in_exon(leaving) and transcript.in_exon(resuming):
        return insert.in_exon
    return None


def _lost_sites(transcript: Transcript, low: int, high: int) -> list[Term]:
    """The splice sites whose exon is left without them."""
    if transcript.in_exon(low) and transcript.in_exon(high):
        return []
    donor_end = transcript.exons[transcript.exons_begun(low) - 1][1] + 2
    number = transcript.exons_begun(high + 1)
    acceptor_lost = number > 1 and high < transcript.exons[number - 1][1] and low < transcript.exons[number - 1][0]
    donor_lost = low < donor_end and high > donor_end - 2
    return [term for term, lost in ((Term.DONOR, donor_lost), (Term.ACCEPTOR, acceptor_lost)) if lost]


def _place(transcript: Transcript, before: int, after: int) -> Term:
    """Where a stretch of the mRNA lies."""
    if transcript.cds is None:
        return Term.NONCODING_EXON
    start, end = transcript.cds
    if after <= start:
        return Term.UTR5
    return Term.UTR3 if before >= end else Term.CODING


def _codon_losses(transcript: Transcript, before: int, after: int) -> list[Term]:
    if transcript.cds is None:
        return []
    start, end = transcript.cds
    codons = ((Term.START_LOST, start), (Term.STOP_LOST, end - CODON))
    return [term for term, first in codons if before < first + CODON and after > first]


def _translated(
    transcript: Transcript, leaving: int, bases: str, resuming: int, genome: Genome
) -> tuple[list[Term], bool]:
    """The terms for a change between the start and stop codons, and whether it keeps the frame."""
    gained = len(bases) + leaving - resuming
    if gained % CODON:
        return [Term.FRAMESHIFT], False
    (start, end), mrna = transcript.cds or (0, 0), transcript.mrna(genome)
    # A gene that has a stop of the standard code within it is read by another code, so a new one says nothing.
    if has_stop(mrna[start:leaving] + bases + mrna[resuming : end - CODON]) and not has_stop(mrna[start : end - CODON]):
        return [Term.STOP_GAINED], True
    if not gained:
        return [Term.PROTEIN_ALTERING], True
    return [Term.INFRAME_INSERTION if gained > 0 else Term.INFRAME_DELETION], True
