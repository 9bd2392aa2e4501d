"""What an event does to each gene, judged whole: a copy by where it lands too, and an inversion by its two ends."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from gustafpy import events
from gustafpy.annotate.annotation import IMPACTS, SEVERITY, Effect, Term, by_severity
from gustafpy.annotate.arms import FAR, template_of
from gustafpy.annotate.changes import UNKNOWN_BASES, Insert, broken, copied, duplicated, replaced
from gustafpy.annotate.genes import Genes
from gustafpy.annotate.transcript import Transcript
from gustafpy.dna import revcomp
from gustafpy.events.junctions import as_replacement, normalised
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Event, Kind, Region

LONGEST_TRANSLATED = 100_000  # bases; a longer piece in an exon is not spelled out, and its frame is left open
_OF_FRAME = {Term.FRAMESHIFT, Term.STOP_GAINED, Term.INFRAME_DELETION, Term.INFRAME_INSERTION, Term.PROTEIN_ALTERING}
_LEAVE_MRNA = {Term.INTRON, Term.DUPLICATION, Term.AMPLIFICATION, Term.FUSION}  # these say nothing of the gene's own


@dataclass(frozen=True)
class Judge:
    """Of one event."""

    event: Event
    genes: Genes
    genome: Genome
    chain: Sequence[Breakend] = ()  # of all the junctions, if it is one in a chain of templated insertions

    def effects(self) -> Iterator[Effect]:
        """A gene may have several, one for each place where the event meets it."""
        event = self.event
        if event.kind in (Kind.DELETION, Kind.INSERTION, Kind.TANDEM_DUPLICATION):
            yield from map(self._in_place, self.genes.overlapping(*self._piece))
        elif event.kind is Kind.DISPERSED_DUPLICATION:
            yield from self._at_source()
            yield from self._at_target()
        elif event.kind is Kind.INVERSION or event.target:
            yield from self._where_cut_out()
            yield from self._at_target()
        else:
            yield from self._at_breakends()

    @property
    def _piece(self) -> Region:
        """The whole of a circle has no ends, and so takes in the gene across its origin."""
        event = self.event
        if event.start <= 0 and event.end >= self.genes.circles.get(event.contig, FAR):
            return Region(event.contig, -FAR, FAR)
        return Region(event.contig, event.start, event.end)

    @property
    def _margin(self) -> int:
        """How far a breakpoint may be off."""
        event = self.event
        return event.uncertainty + (0 if event.kind is Kind.INSERTION else event.size_uncertainty)

    def _in_place(self, transcript: Transcript) -> Effect:
        """In a repeat the same sequence has several spellings. One that spares a splice site or a codon is believed."""
        effect = self._spelled(transcript, 0)
        slide = len(self.event.junctions[0].homology)
        if slide and not self.event.imprecise and effect.impact != "MODIFIER":
            return max(effect, self._spelled(transcript, slide), key=lambda each: IMPACTS.index(each.impact))
        return effect

    def _spelled(self, transcript: Transcript, slide: int) -> Effect:
        """Of a deletion, an insertion or a tandem duplication that is moved to the right by so many bases."""
        event, (contig, start, end) = self.event, self._piece
        bases: str | None = None
        if not event.imprecise and (joined := as_replacement(event.junctions[0])):
            bases = joined[2]
            if slide and bases:
                bases = (bases + self.genome.fetch(contig, end, end + slide))[slide:]
            bases = revcomp(bases) if transcript.reverse else bases
        low, high = transcript.offsets(start + slide, end + slide)
        if high <= 0 or low >= transcript.length:  # it has slid off the transcript's end
            edge = 0 if high <= 0 else transcript.length
            return transcript.effect([Term.UTR5 if high <= 0 else Term.UTR3], edge, edge)
        if event.kind is Kind.TANDEM_DUPLICATION:
            return duplicated(transcript, low, high, bases, self._margin, self.genome)
        return replaced(transcript, low, high, Insert(bases), self._margin, self.genome)

    def _at_source(self) -> Iterator[Effect]:
        """A gain by depth may be tandem, so one within a gene may change its protein."""
        piece = self._piece
        for transcript in self.genes.overlapping(*piece):
            low, high = transcript.offsets(piece.start, piece.end)
            if self.event.target is None:
                effect = duplicated(transcript, low, high, None, self._margin + transcript.length, self.genome)
                yield effect if effect.exons else replace(effect, terms=by_severity([Term.INTRON]))
            elif transcript.exons_in(low, high):
                yield copied(transcript, low, high)

    def _where_cut_out(self) -> Iterator[Effect]:
        """Of an inversion or a moved piece. A gene that lies wholly within the piece goes with it, unharmed."""
        contig, start, end = self._piece
        for transcript in dict.fromkeys([*self.genes.around(contig, start), *self.genes.around(contig, end)]):
            low, high = transcript.offsets(start, end)
            if self._hops_in_intron(transcript):
                continue
            if low > 0 and high < transcript.length:
                bases = self._piece_bases(transcript, True) if self.event.kind is Kind.INVERSION else ""
                insert = Insert(bases if self._is_seamless() else None)
                yield replaced(transcript, low, high, insert, self._margin, self.genome)
            else:
                yield broken(transcript, low if low > 0 else high)

    def _at_target(self) -> Iterator[Effect]:
        if (target := self.event.target) is None:
            return
        for transcript in self.genes.around(*target):
            offset = transcript.offset(target.pos)
            insert = Insert() if self._hops_in_intron(transcript) else self._pasted_into(transcript, offset)
            yield replaced(transcript, offset, offset, insert, self._margin, self.genome)

    def _hops_in_intron(self, transcript: Transcript) -> bool:
        """Whether a piece is only moved past a stretch of one intron, which might as well be said to have moved."""
        event = self.event
        if event.kind is not Kind.TRANSLOCATION or not event.target or event.inverted:
            return False
        contig, target = event.target
        low, high = transcript.offsets(*((target, event.start) if target < event.start else (event.end, target)))
        in_introns = transcript.in_intron(low, self._margin) and transcript.in_intron(high, self._margin)
        return contig == event.contig == transcript.contig and in_introns and not transcript.exons_in(low, high)

    def _pasted_into(self, host: Transcript, offset: int) -> Insert:
        """The piece may bring splice sites, or a gene's end, that face the way the host gene runs."""
        event, carried, ends_gene = self.event, [], False
        for guest in self.genes.overlapping(*self._piece):
            low, high = guest.offsets(event.start, event.end)
            if (guest.reverse != event.inverted) != host.reverse:
                continue
            ends_gene |= high >= guest.length
            if any(low <= site <= high for site in [bound for exon in guest.exons for bound in exon][1:-1]):
                whole = guest.in_intron(low, self._margin) and guest.in_intron(high, self._margin)
                carried.append(guest.mrna(self.genome)[guest.spliced(low) : guest.spliced(high)] if whole else None)
        if carried:
            return Insert(None, carried[0] if len(carried) == 1 else None)
        if not host.in_exon(offset):
            return UNKNOWN_BASES
        if ends_gene:
            return Insert(None, None)
        return Insert(self._piece_bases(host, event.inverted) if self._is_seamless() else None)

    def _piece_bases(self, transcript: Transcript, inverted: bool) -> str | None:
        event = self.event
        if event.end - event.start > LONGEST_TRANSLATED:
            return None
        bases = self.genome.fetch(event.contig, event.start, event.end)
        return revcomp(bases) if inverted != transcript.reverse else bases

    def _is_seamless(self) -> bool:
        """Whether the junctions are just those that the piece implies, with no base lost or gained at them."""
        event, piece = self.event, Region(self.event.contig, self.event.start, self.event.end)
        if event.target is None:
            plain = events.inversion(self.genome, piece)
        else:
            build = events.moved_piece if event.kind is Kind.TRANSLOCATION else events.dispersed_duplication
            plain = build(self.genome, piece, event.target, event.inverted)
        return set(plain.junctions) == {normalised(self.genome, junction) for junction in event.junctions}

    def _at_breakends(self) -> Iterator[Effect]:
        """A single breakend, and the place where a chain of copies lands, are insertions of unknown bases."""
        for junction in self.event.junctions:
            margin = max(junction.uncertainty, self._margin)
            for end in junction.breakends:
                template = template_of(end, self.chain)
                for transcript in self.genes.around(*end.locus):
                    offset = transcript.offset(end.pos)
                    if template:
                        low, high = transcript.offsets(template.start, template.end)
                        yield from [copied(transcript, low, high)] if transcript.exons_in(low, high) else []
                    elif junction.second is None or self.chain or _in_one_intron(transcript, junction.breakends):
                        yield replaced(transcript, offset, offset, UNKNOWN_BASES, margin, self.genome)
                    else:
                        yield broken(transcript, offset)


def _in_one_intron(transcript: Transcript, ends: Sequence[Breakend]) -> bool:
    offsets = [transcript.offset(end.pos) for end in ends]
    inside = all(end.contig == transcript.contig for end in ends) and all(map(transcript.in_intron, offsets))
    return inside and len(set(map(transcript.exons_begun, offsets))) == 1


def combined(effects: Iterable[Effect]) -> tuple[Effect, ...]:
    """One for each gene, the most severe first. Where two change one mRNA, neither alone tells its frame."""
    by_gene: dict[tuple[str, str], list[Effect]] = {}
    for effect in effects:
        by_gene.setdefault((effect.gene_id, effect.transcript), []).append(effect)
    return tuple(sorted(map(_as_one, by_gene.values()), key=lambda effect: SEVERITY[effect.terms[0]]))


def _as_one(effects: list[Effect]) -> Effect:
    if len(effects) == 1:
        return effects[0]
    terms = {term for effect in effects for term in effect.terms}
    changing = [effect for effect in effects if not _LEAVE_MRNA.issuperset(effect.terms)]
    main = min(changing, key=lambda effect: SEVERITY[effect.terms[0]], default=effects[0])
    if len(changing) > 1 and terms & _OF_FRAME:
        terms, main = terms - _OF_FRAME | {Term.CODING}, replace(main, frame_kept=None)
    return replace(main, terms=by_severity(terms))
