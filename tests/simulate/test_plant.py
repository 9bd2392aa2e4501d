from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.model import Kind, Locus, Region
from gustafpy.simulate import Edit, NoRoomError, Shape, apply_events, plant, random_genome, small_variants

TINY = Genome.from_sequences([("a", "AAAACCGTTTTT"), ("b", "GGGGAGAG")])
CCG = Region("a", 4, 7)


@pytest.mark.parametrize(
    ("event", "a", "b"),
    [
        (events.replacement(TINY, CCG), "AAAATTTTT", "GGGGAGAG"),
        (events.replacement(TINY, CCG, "GA"), "AAAAGATTTTT", "GGGGAGAG"),
        (events.inversion(TINY, CCG), "AAAACGGTTTTT", "GGGGAGAG"),
        (events.tandem_duplication(TINY, CCG), "AAAACCGCCGTTTTT", "GGGGAGAG"),
        (events.dispersed_duplication(TINY, CCG, Locus("b", 5), True), "AAAACCGTTTTT", "GGGGACGGGAG"),
        (events.moved_piece(TINY, CCG, Locus("a", 10)), "AAAATTTCCGTT", "GGGGAGAG"),
        (events.exchange(TINY, Locus("a", 4), Locus("b", 5)), "AAAAGAG", "GGGGACCGTTTTT"),
        (events.exchange(TINY, Locus("a", 4), Locus("b", 5), True), "AAAATCCCC", "CTCCCGTTTTT"),
    ],
)
def test_each_kind_makes_its_genome(event, a, b):
    assert apply_events(TINY, [event]) == {"a": a, "b": b}


def test_overlapping_or_unspelled_variants_are_refused():
    with pytest.raises(ValueError, match="overlap"):
        apply_events(TINY, [events.replacement(TINY, CCG)], [Edit("a", 5, 6, "T")])
    with pytest.raises(ValueError, match="does not spell"):
        apply_events(TINY, [events.open_insertion(Locus("a", 3))])


@pytest.mark.parametrize("seed", range(5))
def test_the_donor_holds_every_junction_of_every_shape(seed):
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, [60_000, 30_000], repeats=0.3)
    planted = plant(genome, rng, dict.fromkeys(Shape, 1))
    donor = " ".join(apply_events(genome, planted).values())
    assert Counter(event.kind for event in planted) == {
        Kind.DELETION: 2, Kind.INSERTION: 1, Kind.INVERSION: 1, Kind.TANDEM_DUPLICATION: 1,
        Kind.DISPERSED_DUPLICATION: 4, Kind.TRANSLOCATION: 4,
    }  # fmt: skip
    for junction in (junction for event in planted for junction in event.junctions):
        across = genome.approach(junction.first, 15) + junction.inserted + genome.departure(junction.second, 15)
        assert across in donor or revcomp(across) in donor


def test_events_keep_apart_and_off_unknown_bases():
    rng = np.random.default_rng(1)
    bases = random_genome(rng, [20_000]).fetch("chr1", 0, 20_000)
    genome = Genome.from_sequences([("c", "N" * 20_000 + bases)])
    planted = plant(genome, rng, {Shape.DELETION: 25}, (50, 60), spacing=300)
    assert planted[0].start > 20_000
    assert all(50 <= event.size <= 60 for event in planted)
    assert min(after.start - before.end for before, after in pairwise(planted)) >= 300
    with pytest.raises(NoRoomError, match="two contigs"):
        plant(genome, rng, {Shape.EXCHANGE: 1})


def test_small_variants_come_at_their_rates_and_fit_among_events():
    rng = np.random.default_rng(2)
    genome = random_genome(rng, [100_000, 100_000])
    planted = plant(genome, rng, dict.fromkeys(Shape, 1))
    small = small_variants(genome, rng, 2e-3, 5e-4, planted)
    snps = [edit for edit in small if edit.end - edit.start == len(edit.bases)]
    assert 320 < len(snps) < 480 and 60 < len(small) - len(snps) < 140
    assert all(genome.fetch(*edit[:3]) != edit.bases for edit in snps)
    gained = sum(len(edit.bases) - (edit.end - edit.start) for edit in small)
    sizes = [sum(map(len, apply_events(genome, planted, edits).values())) for edits in (small, [])]
    assert sizes[0] - sizes[1] == gained
