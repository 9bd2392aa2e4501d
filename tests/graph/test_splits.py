"""From one sequence, through its split-read graph, to junctions."""

import pytest

from gustafpy.align.local import local_alignments
from gustafpy.dna import encode, revcomp
from gustafpy.events import left_of, right_of
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.genome.index import build_index
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.graph.split_read_graph import SplitReadGraph
from gustafpy.graph.splits import PathReader
from gustafpy.model import Junction
from gustafpy.settings import GraphCosts
from tests.lab import changed
from tests.samples import dna

A, B, NEW = dna(3000, "a"), dna(500, "b") + "ACGGTCA" * 20 + dna(500, "c"), dna(50, "new")
GENOME = Genome.from_sequences([("a", A), ("b", B)])
CUT = left_of("a", 1000)


def junctions_of(read):
    alignments = local_alignments(encode(read), GENOME, build_index(GENOME), [], 14)
    path = SplitReadGraph(alignments, len(read), GENOME, GraphCosts()).shortest_path()
    return [split.candidate.junction for split in PathReader(GENOME, TandemRepeats(GENOME), 30).splits(path, read)]


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (A[1030:1100], [Junction(CUT, right_of("a", 1030))]),
        (A[1500:1518], [Junction(CUT, right_of("a", 1500))]),
        (NEW[:9] + A[1500:1600], [Junction(CUT, right_of("a", 1500), NEW[:9])]),
        (NEW + A[1000:1100], [Junction(CUT, right_of("a", 1000), NEW)]),
        (A[960:1100], [Junction(CUT, right_of("a", 960))]),
        (revcomp(B[100:200]), [Junction(CUT, left_of("b", 200))]),
        (
            revcomp(A[1000:1040]) + A[1040:1100],
            [Junction(CUT, left_of("a", 1040)), Junction(right_of("a", 1000), right_of("a", 1040))],
        ),
        (A[1020:1100], []),
        (changed(A[1000:1100], [3, 6, 9, 40]), []),
    ],
    ids=["deletion", "short piece", "scar", "insertion", "tandem", "other contig", "inversion", "small gap", "SNPs"],
)
def test_junctions_are_the_same_from_either_strand(rest, expected, strand):
    assert set(junctions_of(strand(A[900:1000] + rest))) == {normalised(GENOME, junction) for junction in expected}


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
def test_what_is_left_over_is_a_single_breakend(strand):
    unaligned = changed(A[1000:1040], range(40))
    assert junctions_of(strand(A[900:1000] + unaligned)) == [Junction(CUT, None, unaligned)]


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
@pytest.mark.parametrize("closed", [True, False], ids=["both flanks", "one flank"])
def test_a_chance_match_does_not_cut_an_insertion_in_two(strand, closed):
    for source in range(1020, 2400, 60):
        new = dna(80, f"head {source}") + A[source : source + 14] + dna(80, f"tail {source}")
        (junction,) = junctions_of(strand(A[900:1000] + new + A[1000:1100] * closed))
        assert (junction.second is not None) == closed and len(junction.inserted) > len(new) - 12, source


@pytest.mark.parametrize("size", [20, 25, 30])
def test_a_short_piece_between_two_junctions_is_found(size):
    read = A[900:1000] + revcomp(A[1700 : 1700 + size]) + A[1000:1100]
    expected = [Junction(CUT, left_of("a", 1700 + size)), Junction(right_of("a", 1700), right_of("a", 1000))]
    assert set(junctions_of(read)) == {normalised(GENOME, junction) for junction in expected}


def test_running_off_a_contigs_end_is_no_breakend():
    assert junctions_of(A[-100:] + NEW) == []


def test_a_repeats_gap_in_pieces_is_one_junction():
    read = B[400:500] + "ACGGTCA" * 13 + "ACGTTCA" + "ACGGTCA" * 14 + B[640:740]
    (junction,) = junctions_of(read)
    start, end = sorted(junction.breakends, key=lambda breakend: breakend.side)
    assert start.pos - end.pos + len(junction.inserted) == 8 * 7
