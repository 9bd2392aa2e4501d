"""The packed reference."""

import re

from hypothesis import given
from hypothesis import strategies as st

from gustafpy.dna import decode
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from tests.lab import far_genome
from tests.samples import dna

RUNS = st.tuples(st.text("ACGTacguNR", max_size=5), st.integers(1, 40)).map(lambda run: run[0] * run[1])
CONTIGS = st.lists(st.lists(RUNS, max_size=4).map("".join), min_size=1, max_size=4)


def genome_of(contigs):
    return Genome.from_sequences((f"c{number}", bases) for number, bases in enumerate(contigs))


def cleaned(bases):
    return re.sub("[^ACGT]", "N", bases.upper().replace("U", "T"))


@given(CONTIGS, st.integers(-50, 200), st.integers(-50, 400))
def test_fetching_is_slicing(contigs, start, end):
    genome = genome_of(contigs)
    for name, bases in zip(genome.names, map(cleaned, contigs), strict=True):
        assert genome.fetch(name, 0, len(bases)) == bases
        assert genome.fetch(name, start, end) == bases[max(start, 0) : max(end, 0)]


@given(CONTIGS)
def test_the_axis_is_the_contigs_and_otherwise_n(contigs):
    genome = genome_of(contigs)
    axis = ["N"] * genome.size
    for name, bases in zip(genome.names, map(cleaned, contigs), strict=True):
        axis[genome.linear(name, 0) : genome.linear(name, len(bases))] = bases
    assert decode(genome.codes(-10, genome.size + 10)) == "N" * 10 + "".join(axis) + "N" * 10
    assert genome.known_bases == genome.size - axis.count("N")


@given(CONTIGS)
def test_a_linear_position_leads_back_to_its_cut_or_to_the_nearest_edge(contigs):
    genome = genome_of(contigs)
    for name, length in genome.lengths.items():
        for pos in range(-20, length + 20):
            assert genome.locate(genome.linear(name, pos)) == (name, min(max(pos, 0), length))


def test_reading_from_a_breakend():
    genome = genome_of(["AAAC" + "GGTG"])
    left, right = left_of("c0", 4), right_of("c0", 4)
    readings = (genome.approach, genome.departure, genome.beyond)
    assert [read(left, 3) for read in readings] == ["AAC", "GTT", "GGT"]
    assert [read(right, 3) for read in readings] == ["ACC", "GGT", "GTT"]
    assert genome.beyond(left, 99) == "GGTG"


def test_the_checksum_follows_names_order_and_bases_but_not_case():
    contigs = [("a", "ACGTN"), ("b", "GGA")]
    others = [
        contigs[::-1],
        [("x", "ACGTN"), contigs[1]],
        *([("a", b), contigs[1]] for b in ("ACGAN", "ACGTA", "ACGT")),
    ]
    assert len({Genome.from_sequences(each).checksum for each in (contigs, *others)}) == 6
    assert Genome.from_sequences([("a", b"acguR"), ("b", "gga")]).checksum == Genome.from_sequences(contigs).checksum


def test_positions_past_32_bits():
    bases = dna(500, 1) + "NNN" + dna(497, 2)
    genome = far_genome(bases, 2**32 - 320)
    assert genome.fetch("far", 0, 1000) == bases
    assert genome.locate(2**32 + 5) == ("far", 325)
    assert genome.known_bases == 997
