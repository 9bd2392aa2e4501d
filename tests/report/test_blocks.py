"""The diagram's blocks and the junctions' sequences, against the simulator's donor."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.haplotypes.sequences import sequences_of
from gustafpy.model import Junction, Kind, Locus, Region
from gustafpy.report.blocks import rearrangement
from gustafpy.report.seams import seams
from gustafpy.simulate import Shape, apply_events, plant, random_bases, random_genome

GENOME = random_genome(np.random.default_rng(1), [12_000, 8000])
PIECE = Region("chr1", 3000, 3400)
left, right = events.left_of, events.right_of


def planted(shape, seed):
    return plant(GENOME, np.random.default_rng(seed), {shape: 1})[0]


def breakends(first, second, inserted=""):
    return events.of_junctions(Kind.BREAKEND, [Junction(first, second, inserted)])


def sequences(event, genome=GENOME):
    return [seam.forward().sequence(genome) for seam in seams(sequences_of([[], [event]], genome, 400))]


@pytest.mark.parametrize(
    ("event", "expected", "junctions"),
    [
        (events.replacement(GENOME, PIECE), "A C", 1),
        (events.open_insertion(Locus("chr1", 3000), "ACGT", "TTGA"), "A + B", 2),
        (events.inversion(GENOME, PIECE), "A b C", 2),
        (events.tandem_duplication(GENOME, PIECE), "A B B C", 1),
        (events.dispersed_duplication(GENOME, PIECE, Locus("chr1", 9000)), "A B C B D", 2),
        (events.dispersed_duplication(GENOME, PIECE, Locus("chr1", 3100)), "A B B C C D", 2),
        (events.dispersed_duplication(GENOME, PIECE, Locus("chr2", 900), True), "A B C | D b E", 2),
        (events.moved_piece(GENOME, PIECE, Locus("chr1", 1000)), "A C B D", 3),
        (events.exchange(GENOME, Locus("chr1", 3000), Locus("chr2", 900)), "A D | C B", 2),
        (breakends(left("chr1", 3000), left("chr2", 900)), "A c", 1),
        (breakends(right("chr1", 3000), None, "ACGT"), "+ B", 1),
    ],
)
def test_order_of_blocks(event, expected, junctions):
    """An inverted block is in lower case, and + is new sequence."""

    def letter(part):
        return "+" if not part.segment else part.segment.letter.lower() if part.reverse else part.segment.letter

    blocks = rearrangement(event, GENOME)
    assert " | ".join(" ".join(map(letter, parts)) for parts in blocks.molecules) == expected
    assert [join.label for join in blocks.joins] == ["J1", "J2", "J3"][:junctions]


@given(st.sampled_from([s for s in Shape if s not in (Shape.DELETION_WITH_BASES, Shape.EXCHANGE)]), st.integers(0, 999))
def test_blocks_spell_the_donor(shape, seed):
    def bases(part):
        if not part.segment:
            return event.inserted
        forward = GENOME.fetch(part.segment.contig, part.segment.start, part.segment.end)
        return revcomp(forward) if part.reverse else forward

    event = planted(shape, seed)
    donor = apply_events(GENOME, [event]).values()
    assert all("".join(map(bases, parts)) in donor for parts in rearrangement(event, GENOME).molecules)


@given(st.sampled_from(Shape), st.integers(0, 999))
def test_each_junction_has_one_sequence_that_only_the_donor_holds(shape, seed):
    event = planted(shape, seed)
    blocks = rearrangement(event, GENOME)
    joins = [join for seam in seams(sequences_of([[], [event]], GENOME, 400)) for join in blocks.joins_of(seam.breakends)]
    assert sorted(joins) == blocks.joins
    donor, reference = ("N".join(apply_events(GENOME, own).values()) for own in ([event], []))
    for bases in map("".join, sequences(event)):
        assert bases in donor or revcomp(bases) in donor
        assert bases not in reference and revcomp(bases) not in reference


def test_homology_and_inserted_bases_are_told_apart():
    rng = np.random.default_rng(2)
    start, middle, end = (random_bases(rng, 500) for _ in range(3))
    genome = Genome.from_sequences([("c", f"{start}AGATTACAC{middle}CGATTACAG{end}")])
    (deletion,) = sequences(events.replacement(genome, Region("c", 504, 1013)), genome)
    assert deletion == (f"{start}A"[-200:], "", "GATTACA", f"G{end}"[:200])
    (insertion,) = sequences(events.replacement(genome, Region("c", 501, 501), "GATTCCCCCC"), genome)
    assert (insertion.inserted, insertion.homology, insertion.right[:4]) == ("GATTCCCCCC", "GATT", "ACAC")


def test_an_open_insertion_gives_both_ends_on_the_forward_strand():
    head, tail = sequences(events.open_insertion(Locus("chr1", 3000), "AACC", "GGGA"))
    assert head == (GENOME.fetch("chr1", 2800, 3000), "AACC", "", "")
    assert tail == ("", "GGGA", "", GENOME.fetch("chr1", 3000, 3200))
