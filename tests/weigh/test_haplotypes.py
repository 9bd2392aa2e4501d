"""The sequences that fragments are laid on are the reference's and the donor's."""

import numpy as np
import pytest

from gustafpy.dna import decode, revcomp
from gustafpy.simulate import Shape, apply_events, plant, random_genome
from gustafpy.haplotypes.sequences import haplotypes


@pytest.mark.parametrize("flank", [100, 5000], ids=["short flanks", "flanks past the contigs' ends"])
@pytest.mark.parametrize("shape", Shape)
def test_windows_are_true_stretches_and_hold_every_junction(shape, flank):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        genome = random_genome(rng, [4000, 2000])
        (event,) = plant(genome, rng, {shape: 1}, spacing=50)
        sequences = haplotypes(event, genome, flank)
        for windows, changes in ((sequences.reference, []), (sequences.variant, [event])):
            contigs = " ".join(apply_events(genome, changes).values())
            assert all(decode(window.codes) in contigs + revcomp(contigs) for window in windows), seed
            assert all(low <= join <= high for w in windows for join, (low, high) in zip(w.joins, w.zones, strict=True))
        variant = " ".join(decode(window.codes) for window in sequences.variant)
        for junction in event.junctions:
            across = (
                genome.approach(junction.first, 15) + (junction.inserted + genome.departure(junction.second, 15))[:15]
            )
            assert across in variant + revcomp(variant), seed
