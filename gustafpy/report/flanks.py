"""The flanks of a junction as the haplotype that carries it has them. A primer fails on a SNP that it does not know."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from gustafpy.align.pairwise import local_alignment
from gustafpy.dna import decode, encode, revcomp
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import DiscordantFragments
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.report.seams import JunctionSequence

ANCHOR = 16  # bases across the junction, by which a read is known to carry it
ANCHOR_STEP = 3
LEAST_ANCHORS = 2  # one error in a read of the reference can give it one
REACH = 1500  # bases from a breakpoint within which a fragment across it is filed, a long read's stretch too
MOST_TRIED, MOST_FRAGMENTS = 400, 16  # at an event; and of those, that are aligned at a junction
LEAST_ALIGNED = 30  # bases of a read; fewer match somewhere by chance
LEAST_READS = 3  # that show a base; in an assembly one is enough
AGREED, DISPUTED = 0.7, 0.3  # shares of the reads. Between them, two haplotypes carry the junction and differ
NOISY = 0.05  # above this rate of errors, many reads make the same mistake in the length of a run of one base


class Flanks(NamedTuple):
    sequence: JunctionSequence
    seen: tuple[int, int]  # bases on the left and on the right, from the junction, that reads have shown
    changes: int  # places where they differ from the reference


class Haplotype:
    """One sample's fragments around one event."""

    def __init__(self, event: Event, evidence: Evidence, genome: Genome) -> None:
        loci = sorted({end.locus for junction in event.junctions for end in junction.breakends})
        places = [genome.linear(*locus) for locus in loci]
        near = DiscordantFragments.joined([evidence.discordant(at - REACH, at + REACH) for at in places])
        reads = near.distinct().select(slice(MOST_TRIED)).sequences()
        self._fragments = [(decode(reads[index]), decode(reads[index + 1])) for index in range(0, len(reads), 2)]
        self._reference = "N".join(genome.fetch(contig, pos - REACH, pos + REACH) for contig, pos in loci)
        self._sample = evidence.sample

    def flanks(self, given: JunctionSequence) -> Flanks:
        """Where no reads tell, the bases stay as given. Where they disagree, there is an N."""
        target, start, end = "".join(given), len(given.left), len("".join(given)) - len(given.right)
        depths, others = [0] * len(target), defaultdict[int, Counter[str]](Counter)
        for fragment in islice(self._carriers(target, start, end), MOST_FRAGMENTS):
            for read in filter(None, fragment):
                _pile(read, target, depths, others)
        least = 1 if self._sample.is_assembly else LEAST_READS
        bases = list(target)
        for position, counts in others.items():
            bases[position] = _consensus(target[position], depths[position], counts, least, self._sample)
        flanking = [*range(start), *range(end, len(target))]
        sequence = given._replace(left="".join(bases[:start]), right="".join(bases[end:]))
        seen = _run(depths[:start][::-1], least), _run(depths[end:], least)
        return Flanks(sequence, seen, sum(bases[position] != target[position] for position in flanking))

    def _carriers(self, target: str, start: int, end: int) -> Iterator[tuple[str, str]]:
        """The fragments with k-mers from across the junction that the reference lacks nearby."""
        firsts = {at for edge in (start, end) for at in range(max(edge - ANCHOR + 2, 0), edge - 1, ANCHOR_STEP)}
        across = {target[at : at + ANCHOR] for at in firsts if at + ANCHOR <= len(target)}
        anchors = [each for each in across if each not in self._reference and revcomp(each) not in self._reference]
        anchors += [revcomp(anchor) for anchor in anchors]
        for fragment in self._fragments:
            text = "N".join(fragment)
            if sum(anchor in text for anchor in anchors) >= LEAST_ANCHORS:
                yield fragment


def _pile(read: str, target: str, depths: list[int], others: dict[int, Counter[str]]) -> None:
    """Counts the read at each base that it covers, and in `others` what it has in place of a base."""

    def seeds(bases: str) -> int:
        return sum(bases[at : at + ANCHOR] in target for at in range(0, len(bases) - ANCHOR + 1, ANCHOR // 2))

    count, read = max((seeds(bases), bases) for bases in (read, revcomp(read)))
    if not count:
        return
    here, steps = 0, [(len(read), "=")]
    if (there := target.find(read)) < 0:
        here, there, steps = local_alignment(encode(read), encode(target))
    if sum(size for size, operation in steps if operation == "=") < LEAST_ALIGNED:
        return
    for size, operation in steps:
        if operation == "I":
            others[there - 1][target[there - 1] + read[here : here + size]] += 1
        else:
            depths[there : there + size] = [depth + 1 for depth in depths[there : there + size]]
            for offset in range(size if operation != "=" else 0):
                others[there + offset][read[here + offset] if operation == "X" else ""] += 1
        here, there = here + size * (operation != "D"), there + size * (operation != "I")


def _consensus(given: str, depth: int, others: Counter[str], least: int, sample: Sample) -> str:
    bases, count = others.most_common(1)[0]
    if count < max(least, DISPUTED * depth) or (len(bases) != 1 and sample.technology.error_rate > NOISY):
        return given
    return bases if count >= AGREED * depth else "N"


def _run(depths: Sequence[int], least: int) -> int:
    return next((index for index, depth in enumerate(depths) if depth < least), len(depths))
