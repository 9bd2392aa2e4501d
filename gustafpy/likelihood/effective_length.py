"""How many fragments each haplotype should give: the number of places at which a relevant one may start."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gustafpy.dna import N
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.haplotypes.sequences import Block, HaplotypeSequences, Window
from gustafpy.likelihood.fragments import flank_for
from gustafpy.runtime.jit import Floats


def effective_lengths(sequences: HaplotypeSequences, sample: Sample) -> Floats:
    """By haplotype. A long deletion has about half the reference's, since it has one junction for two breakpoints."""
    if sample.amplicon:  # its fragments start where the primers are
        return np.ones(len(sequences.members))
    lengths = [
        sum(high - low for low, high in _starts(each, sample)) - _lost(each, sample) for each in sequences.windows
    ]
    return np.array([max(sum(lengths[number] for number in own), 1) for own in sequences.members], np.float64)


def reference_starts(sequences: HaplotypeSequences, sample: Sample, genome: Genome) -> Iterator[Stretch]:
    """Those places on the reference, as linear stretches."""
    for window in sequences.of(0):
        block = window.pieces[0]
        assert isinstance(block, Block)
        origin = genome.linear(block.contig, block.start)
        yield from ((origin + low, origin + high) for low, high in _starts(window, sample))


def _starts(window: Window, sample: Sample) -> list[Stretch]:
    length = min(sample.fragment_length, 2 * flank_for(sample))
    return merged([(low - length, high) for low, high in window.zones])


def _lost(window: Window, sample: Sample) -> int:
    """Starts that give nothing, since a read lies wholly in the unknown middle of an insertion."""
    unknown = sum(piece.count("N") for piece in window.pieces if isinstance(piece, str)) if N in window.codes else 0
    return 2 * max(min(unknown, sample.fragment_length) - sample.read_length, 0)
