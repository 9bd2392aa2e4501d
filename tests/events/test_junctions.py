"""One spelling for each junction."""

import random

import pytest

from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.events.junctions import as_replacement, normalised, slid
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Junction, Side


def sample(genome, junction):
    """From one contig's end through the junction to another's, on whichever strand sorts first."""
    bases = genome.approach(junction.first, 999) + junction.inserted + genome.departure(junction.second, 999)
    return min(bases, revcomp(bases))


def random_case(seed):
    """Two letters that are each other's complement make homology common, on both strands."""
    rng = random.Random(seed)
    letters = rng.choice(["AT", "AAAT", "ACGT"])
    genome = Genome.from_sequences((name, "C" * 5 + "".join(rng.choices(letters, k=90)) + "C" * 5) for name in "ab")
    first, second = (Breakend(rng.choice("aab"), rng.randint(35, 65), rng.choice(list(Side))) for _ in range(2))
    return rng, genome, Junction(first, second, "".join(rng.choices(letters, k=rng.choice([0, 0, 1, 3, 8]))))


def respelled(genome, junction, one, other):
    """With so many bases of each side counted as inserted."""
    first, second, inserted = junction.first, junction.second, junction.inserted
    inserted = genome.approach(first, one) + inserted + genome.departure(second, other)
    return Junction(first.extended(-one), second.extended(-other), inserted)


def test_normalising_keeps_the_sample_and_is_final():
    for seed in range(1000):
        _, genome, junction = random_case(seed)
        normal = normalised(genome, junction)
        assert sample(genome, normal) == sample(genome, junction), seed
        assert normalised(genome, normal) == normal, seed
        assert normal.first <= normal.second and len(normal.inserted) <= len(junction.inserted), seed


def test_equivalent_spellings_normalise_alike():
    for seed in range(1000):
        rng, genome, junction = random_case(seed)
        if sample(genome, junction) in (sample(genome, Junction(left_of(c, 0), right_of(c, 0))) for c in "ab"):
            continue  # the reference itself
        other = respelled(genome, junction, rng.randint(0, 10), rng.randint(0, 10))
        spellings = (junction, junction.flipped(), other, other.flipped())
        assert len({normalised(genome, spelling) for spelling in spellings}) == 1, seed


def test_homology_is_how_far_a_junction_slides():
    for seed in range(1000):
        _, genome, junction = random_case(seed)
        normal = normalised(genome, junction)
        (contig, pos, side), second, reach = normal.first, normal.second, len(normal.homology)
        meets_itself = second.contig == contig and second.pos - pos <= (2 * reach + 1) * (second.side == side)
        if not normal.inserted and not meets_itself:
            rightward = 1 if side is Side.LEFT else -1
            same = [sample(genome, slid(normal, rightward * n)) == sample(genome, normal) for n in range(-1, reach + 2)]
            assert same == [False, *[True] * (reach + 1), False], seed


def test_a_deletion_between_two_copies_goes_to_the_left():
    genome = Genome.from_sequences([("c", "TTTT" + "CAG" + "AAAAC" + "CAG" + "GGGG")])
    normal = normalised(genome, Junction(left_of("c", 7), right_of("c", 15)))
    assert normal == Junction(left_of("c", 4), right_of("c", 12), homology="CAG")


def test_an_insertion_that_repeats_its_neighbour_is_duplication_like():
    genome = Genome.from_sequences([("c", "TTTT" + "CAGAC" + "GGGG")])
    normal = normalised(genome, Junction(left_of("c", 9), right_of("c", 9), "CAGAC"))
    assert normal == Junction(right_of("c", 4), left_of("c", 9))


def test_vague_junctions_and_single_breakends_do_not_slide():
    genome = Genome.from_sequences([("c", "A" * 50)])
    vague, single = Junction(left_of("c", 10), right_of("c", 30), uncertainty=5), Junction(left_of("c", 10), None, "AA")
    assert normalised(genome, vague.flipped()) == vague
    assert normalised(genome, single) == single


@pytest.mark.parametrize(
    ("junction", "parts"),
    [
        (Junction(left_of("c", 4), right_of("c", 9), "AAC"), (4, 9, "AAC")),
        (Junction(right_of("c", 4), left_of("c", 9), "AAC"), (9, 4, "GTT")),
        (Junction(left_of("c", 4), left_of("c", 9)), None),
        (Junction(left_of("c", 4), right_of("d", 9)), None),
        (Junction(left_of("c", 4), None), None),
    ],
)
def test_as_replacement(junction, parts):
    assert as_replacement(junction) == parts
