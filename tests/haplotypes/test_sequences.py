"""The sequences that fragments are realigned to are the reference's and the donor's."""

import numpy as np
import pytest

from gustafpy.dna import decode, revcomp
from gustafpy.haplotypes.sequences import sequences_of
from gustafpy.simulate import Shape, apply_events, plant, random_genome


@pytest.mark.parametrize("flank", [100, 5000], ids=["short flanks", "flanks past the contigs' ends"])
@pytest.mark.parametrize("shape", Shape)
def test_windows_are_true_stretches_and_hold_every_junction(shape, flank):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        genome = random_genome(rng, [4000, 2000])
        (event,) = plant(genome, rng, {shape: 1}, spacing=50)
        sequences = sequences_of([[], [event]], genome, flank)
        for windows, changes in ((sequences.of(0), []), (sequences.of(1), [event])):
            contigs = " ".join(apply_events(genome, changes).values())
            assert all(decode(window.codes) in contigs + revcomp(contigs) for window in windows), seed
            assert all(low <= join <= high for w in windows for join, (low, high) in zip(w.joins, w.zones, strict=True))
        variant = " ".join(decode(window.codes) for window in sequences.of(1))
        for junction in event.junctions:
            across = (
                genome.approach(junction.first, 15) + (junction.inserted + genome.departure(junction.second, 15))[:15]
            )
            assert across in variant + revcomp(variant), seed


@pytest.mark.parametrize("seed", range(10))
def test_a_haplotype_holds_several_events_and_covers_the_breakpoints_of_the_others(seed):
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, [5000, 3000])
    shapes = [list(Shape)[number] for number in rng.choice(len(Shape) - 1, 3, replace=False)]
    one, two, three = plant(genome, rng, dict.fromkeys(shapes, 1), (30, 200), spacing=40)
    haplotypes = [[], [one, two], [three], [one, two, three]]
    sequences = sequences_of(haplotypes, genome, 300)
    for number, own in enumerate(haplotypes):
        contigs = " ".join(apply_events(genome, own).values())
        windows = " ".join(decode(window.codes) for window in sequences.of(number))
        assert all(window in contigs for window in windows.split())
        for event in {one, two, three} - set(own):
            assert genome.fetch(event.contig, event.start - 15, event.start + 15) in windows
