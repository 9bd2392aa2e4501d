"""Events of every kind against the genomes that they make."""

from itertools import combinations

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from gustafpy import events
from gustafpy.compare.similar import Tolerance, overlapping_events, similar_events
from gustafpy.genome import Genome
from gustafpy.model import Junction, Kind, Locus, Region
from gustafpy.simulate import apply_events, random_bases, random_genome
from gustafpy.vcf.read_alleles import bare_deletion

GENOME = random_genome(np.random.default_rng(0), [3000, 3000])


def matched(one, other, k1, k2=0, divergence=0.0, genome=GENOME):
    """The correction, or None."""
    pairs = similar_events(genome, [one], [other], Tolerance(k1, k2, divergence))
    assert [pair[2:] for pair in similar_events(genome, [other], [one], Tolerance(k2, k1, divergence))] == [
        pair[2:] for pair in pairs
    ]
    return pairs[0].correction if pairs else None


def assert_match_is_same_genome(genome, candidates):
    made = [apply_events(genome, [event]) for event in candidates]
    same = {(i, j) for i, j in combinations(range(len(made)), 2) if made[i] == made[j]}
    assert {pair[:2] for pair in similar_events(genome, candidates, None, Tolerance(0, 0))} == same
    both = {pair[:2] for pair in similar_events(genome, candidates, candidates, Tolerance(0, 0))}
    assert both == same | {pair[::-1] for pair in same} | {(i, i) for i in range(len(made))}
    assert same


def gains(genome, rng, length):
    for _ in range(40):
        start, target = rng.integers(0, length - 6, 2).tolist()
        source = Region("c", start, start + int(rng.integers(2, 7)))
        yield events.tandem_duplication(genome, source)
        yield events.dispersed_duplication(genome, source, Locus("c", target), bool(rng.integers(2)))
        yield events.replacement(genome, Region("c", target, target), genome.fetch(*source))


def repeats(rng):
    text = "".join("".join(rng.choice(list("ACT"), rng.integers(2, 5))) * 3 for _ in range(3))
    return Genome.from_sequences([("c", text)]), text


@pytest.mark.parametrize("seed", range(8))
def test_local_events_match_exactly_when_they_make_the_same_genome(seed):
    rng = np.random.default_rng(seed)
    genome, text = repeats(rng)
    candidates = list(gains(genome, rng, len(text)))
    for start in rng.integers(0, len(text) - 8, 30).tolist():
        region = Region("c", start, start + int(rng.integers(3, 9)))
        candidates += [bare_deletion(region), events.replacement(genome, region, random_bases(rng, 2))]
    assert_match_is_same_genome(genome, candidates)


@pytest.mark.parametrize("seed", range(4))
def test_gains_match_within_the_edit_distance_of_their_genomes(seed):
    rng = np.random.default_rng(seed)
    genome, text = repeats(rng)
    candidates = list(gains(genome, rng, len(text)))
    made = [apply_events(genome, [event])["c"] for event in candidates]
    distances = {(i, j): Levenshtein.distance(made[i], made[j]) for i, j in combinations(range(len(made)), 2)}
    found = {pair[:2]: pair.correction for pair in similar_events(genome, candidates, None, Tolerance(2, 1))}
    assert found == {pair: distance for pair, distance in distances.items() if distance <= 3}


@pytest.mark.parametrize("seed", range(4))
def test_rearrangements_match_exactly_when_they_make_the_same_genome(seed):
    rng = np.random.default_rng(seed)
    unique = [random_bases(rng, 30) for _ in range(6)]
    genome = Genome.from_sequences([("a", "ATATAT".join(unique[:4])), ("b", "ATATAT".join(unique[4:]))])

    def near(*middles):
        return [middle + int(rng.integers(-2, 3)) for middle in middles]

    candidates = []
    for _ in range(60):
        (a, b, c, d), inverted = near(33, 69, 105, 33), bool(rng.integers(2))
        candidates += [
            events.inversion(genome, Region("a", a, b)),
            events.moved_piece(genome, Region("a", a, b), Locus("a", c), inverted),
            events.moved_piece(genome, Region("a", b, c), Locus("a", a), inverted),
            events.moved_piece(genome, Region("a", a, b), Locus("b", d), inverted),
            events.exchange(genome, Locus("a", a), Locus("b", d), inverted),
        ]
    assert_match_is_same_genome(genome, candidates)


def breakend_pair(start, end):
    return events.of_junctions(Kind.BREAKEND, [Junction(events.left_of("chr1", start), events.left_of("chr2", end))])


@pytest.mark.parametrize(
    "make",
    [
        lambda start, end: bare_deletion(Region("chr1", start, end)),
        lambda start, end: events.inversion(GENOME, Region("chr1", start, end)),
        lambda start, end: events.tandem_duplication(GENOME, Region("chr1", start, end)),
        lambda start, end: events.dispersed_duplication(GENOME, Region("chr1", start, end), Locus("chr2", 900), True),
        lambda start, end: events.moved_piece(GENOME, Region("chr1", start, end), Locus("chr2", 900)),
        lambda start, end: events.exchange(GENOME, Locus("chr1", start), Locus("chr2", end)),
        breakend_pair,
    ],
)
def test_cuts_may_be_off_by_k_in_sum(make):
    true = make(1000, 1400)
    for call in (make(991, 1400), make(1000, 1409)):
        assert [matched(call, true, *ks) for ks in [(9, 0), (4, 5), (8, 0), (4, 4)]] == [9, 9, None, None]
    assert 0 < matched(make(996, 1405), true, 9) <= 9


def test_a_duplication_is_the_insertion_that_it_spells_but_not_another_of_its_size():
    source, site = Region("chr1", 1000, 1300), Region("chr2", 500, 500)
    copy = events.dispersed_duplication(GENOME, source, Locus("chr2", 500))
    assert matched(events.replacement(GENOME, site, GENOME.fetch(*source)), copy, 0) == 0
    assert matched(events.replacement(GENOME, site, GENOME.fetch("chr1", 0, 300)), copy, 20) is None
    assert matched(events.dispersed_duplication(GENOME, source, Locus("chr2", 500), True), copy, 20) is None


def test_divergence_allows_for_noisy_inserted_bases():
    bases, site = random_bases(np.random.default_rng(1), 400), Region("chr1", 500, 500)
    noisy = "".join(base for index, base in enumerate(bases) if index % 20 != 10)
    one, other = (events.replacement(GENOME, site, each) for each in (bases, noisy))
    assert (matched(one, other, 10), matched(one, other, 10, divergence=0.05)) == (None, 20)


def test_small_variants_far_apart_are_not_alike_however_large_k():
    one, other = (events.replacement(GENOME, Region("chr1", pos, pos), "GATTACA") for pos in (500, 900))
    assert matched(one, other, 25, 25) is None
    assert matched(bare_deletion(Region("chr1", 500, 507)), bare_deletion(Region("chr1", 900, 907)), 25, 25) is None


def test_an_insertion_of_unknown_bases_matches_by_place_and_size():
    tandem = events.tandem_duplication(GENOME, Region("chr1", 500, 2500))
    for pos, size, expected in [(1500, 2004, 4), (1500, 300, None), (1500, None, None), (2800, 2000, None)]:
        assert matched(events.open_insertion(Locus("chr1", pos), size=size), tandem, 10) == expected
    assert matched(events.open_insertion(Locus("chr1", tandem.start - 3)), tandem, 10) == 3 + 2000  # never exact


def test_single_breakends_match_by_cut_and_side():
    def single(cut):
        return events.of_junctions(Kind.BREAKEND, [Junction(cut, None)])

    true = single(events.left_of("chr1", 500))
    cuts = [events.left_of("chr1", 510), events.left_of("chr1", 511), events.right_of("chr1", 500)]
    assert [matched(single(cut), true, 10) for cut in cuts] == [10, None, None]


def test_a_neighbourhood_ends_with_its_contig():
    assert matched(bare_deletion(Region("chr1", 2950, 3000)), bare_deletion(Region("chr2", 0, 50)), 500, 500) is None


def test_reciprocal_overlap_holds_for_both_intervals():
    spans = [(100, 200), (150, 250), (151, 251), (0, 200), (0, 201), (120, 160)]
    deletions = [bare_deletion(Region("chr1", *span)) for span in spans]
    assert sorted(pair.other for pair in overlapping_events(deletions[:1], deletions, 0.5)) == [0, 1, 3]
