"""Events sit at their leftmost place, and their junctions are in the genome that they make."""

import random

import pytest

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.model import Kind, Locus, Region
from gustafpy.simulate import apply_events
from tests.samples import dna

A, B = dna(600, "a"), dna(400, "b")
GENOME = Genome.from_sequences([("a", A), ("b", B)])
PIECE, BASES = Region("a", 100, 200), A[100:200]


def test_a_replacement_is_the_shortest_and_leftmost_that_spells_the_donor():
    for seed in range(500):
        rng = random.Random(seed)
        reference, bases = ("".join(rng.choices("AC", k=size)) for size in (20, rng.choice([0, 1, 2, 6])))
        start, end = sorted(rng.choices(range(21), k=2))
        if (donor := reference[:start] + bases + reference[end:]) == reference:
            continue
        event = events.replacement(Genome.from_sequences([("c", reference)]), Region("c", start, end), bases)
        gain = len(donor) - 20
        spellings = [
            (b - a, a)
            for a in range(21)
            for b in range(a + max(-gain, 0), 21)
            if donor.startswith(reference[:a]) and donor.endswith(reference[b:])
        ]
        assert reference[: event.start] + event.inserted + reference[event.end :] == donor, seed
        assert (event.end - event.start, event.start) == min(spellings), seed
        assert (event.kind, event.size) == (Kind.INSERTION if gain > 0 else Kind.DELETION, abs(gain)), seed
        assert len(event.junctions[0].homology) == [size for size, _ in spellings].count(min(spellings)[0]) - 1, seed


@pytest.mark.parametrize(
    ("event", "junctions", "a", "b"),
    [
        (events.inversion(GENOME, PIECE), 2, A[:100] + revcomp(BASES) + A[200:], B),
        (events.tandem_duplication(GENOME, PIECE), 1, A[:200] + A[100:], B),
        (events.dispersed_duplication(GENOME, PIECE, Locus("a", 400)), 2, A[:400] + BASES + A[400:], B),
        (events.dispersed_duplication(GENOME, PIECE, Locus("b", 50), True), 2, A, B[:50] + revcomp(BASES) + B[50:]),
        (events.moved_piece(GENOME, PIECE, Locus("a", 50)), 3, A[:50] + BASES + A[50:100] + A[200:], B),
        (
            events.moved_piece(GENOME, PIECE, Locus("b", 50), True),
            3,
            A[:100] + A[200:],
            B[:50] + revcomp(BASES) + B[50:],
        ),
        (events.exchange(GENOME, Locus("a", 100), Locus("b", 50)), 2, A[:100] + B[50:], B[:50] + A[100:]),
        (
            events.exchange(GENOME, Locus("a", 100), Locus("b", 50), True),
            2,
            A[:100] + revcomp(B[:50]),
            revcomp(B[50:]) + A[100:],
        ),
    ],
    ids=["inversion", "tandem", "copy", "inverted copy", "move", "inverted move", "exchange", "inverted exchange"],
)
def test_an_event_spells_its_donor_and_has_its_junctions(event, junctions, a, b):
    assert apply_events(GENOME, [event]) == {"a": a, "b": b}
    assert len(set(event.junctions)) == junctions
    for junction in event.junctions:
        across = GENOME.approach(junction.first, 20) + GENOME.departure(junction.second, 20)
        assert any(across in bases for bases in (a, b, revcomp(a), revcomp(b)))
        assert not any(across in bases for bases in (A, B, revcomp(A), revcomp(B)))


def test_ends_that_read_the_same_on_both_strands_are_no_part_of_an_inversion():
    genome = Genome.from_sequences([("c", "CCCC" + "AAG" + "ACCCCA" + "CTT" + "CCCC")])
    event = events.inversion(genome, Region("c", 4, 16))
    assert (event.start, event.end, event.size) == (7, 13, 6)


def test_an_open_insertion_reads_each_end_away_from_its_cut():
    left, right = events.open_insertion(Locus("a", 7), head="AAC", tail="GGA").junctions
    assert (left.first, left.inserted) == (events.left_of("a", 7), "AAC")
    assert (right.first, right.inserted) == (events.right_of("a", 7), "TCC")
