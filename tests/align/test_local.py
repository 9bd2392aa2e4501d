"""Local alignments of one read."""

import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.align.local import local_alignments, realigned
from gustafpy.align.pairwise import Aligner
from gustafpy.dna import decode, encode, revcomp
from gustafpy.genome import Genome
from gustafpy.genome.index import build_index
from gustafpy.genome.intervals import merged
from tests.lab import changed
from tests.samples import dna

A, B = dna(12_000, "a"), dna(1000, "b") + "N" * 30 + dna(300, "c") + "CA" * 100 + dna(300, "d")
GENOME = Genome.from_sequences([("a", A), ("b", B)])


@pytest.fixture(scope="module")
def index():
    return build_index(GENOME)


def covers(alignments, start, end, contig, pos, reverse=False):
    """Whether one alignment holds read[start:end], with the read's cut `start` against a position."""
    return any(
        low <= start
        and end <= high
        and strand == reverse
        and alignments.positions[offset + start - low] == GENOME.linear(contig, pos)
        for low, high, strand, offset in alignments.rows.tolist()
    )


def test_each_piece_of_a_patchwork_is_found_and_every_profile_is_true(index):
    for seed in range(60):
        rng, read, pieces = random.Random(seed), "", []
        for _ in range(4):
            size, reverse = rng.randint(25, 300), rng.random() < 0.5
            pos = rng.choice([0, len(A) - size, rng.randrange(len(A) - size)])
            bases = changed(A[pos : pos + size], range(40, size - 20, 45))
            pieces.append((len(read), len(read) + size, "a", pos + size * reverse, reverse))
            read += revcomp(bases) if reverse else bases
        read += B[950:1100] + B[1300:1400]
        alignments = local_alignments(encode(read), GENOME, index, [], 14)
        assert all(covers(alignments, *piece) for piece in pieces), seed
        assert alignments.rows[:, 0].tolist() == sorted(alignments.rows[:, 0]), seed
        for start, end, reverse, offset in alignments.rows.tolist():
            positions, edits = (
                values[offset : offset + end - start + 1].tolist()
                for values in (alignments.positions, alignments.edits)
            )
            target = decode(GENOME.codes(min(positions), max(positions)))
            target = revcomp(target) if reverse else target
            consumed = [abs(position - positions[0]) for position in positions]
            for n, (before, after) in enumerate(pairwise(consumed)):
                same = after - before == 1 and read[start + n] == target[before]
                assert edits[n + 1] == edits[n] if same else edits[n + 1] > edits[n] or after == before, seed
            assert edits[0] == 0 and "N" not in target, seed


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
@pytest.mark.parametrize(("length", "aligner"), [(300, Aligner.PARASAIL), (3000, Aligner.MAPPY)])
def test_a_diverged_piece_with_small_indels_is_one_vertex(index, strand, length, aligner):
    for seed in range(10):
        rng, read = random.Random(seed), ""
        for start in range(2000, 2000 + length, 100):
            read += changed(A[start : start + 100 - rng.randint(0, 6)], rng.sample(range(20, 75), 4))
        alignments = local_alignments(encode(strand(read)), GENOME, index, [], 30)
        assert alignments.rows[:, :2].tolist() == [[0, len(read)]], seed
        assert alignments.aligners.tolist() == [aligner], seed


@pytest.mark.parametrize("flank", [100, 1000])
def test_an_alignment_is_cut_where_it_would_hide_an_inversion(index, flank):
    for start in range(2000, 6000, 200):
        read = A[start - flank : start] + revcomp(A[start : start + 24]) + A[start + 24 : start + 24 + flank]
        alignments = local_alignments(encode(read), GENOME, index, [], 14)
        assert covers(alignments, flank, flank + 24, "a", start + 24, reverse=True), start
        assert not covers(alignments, 0, len(read), "a", start - flank), start


def test_a_long_array_is_aligned_from_end_to_end():
    array = "".join(changed(dna(37, "unit"), [number * 7 % 37]) for number in range(120))
    genome = Genome.from_sequences([("a", A[:500] + array + A[500:1000])])
    read = A[400:500] + array + A[500:600]
    rows = local_alignments(encode(read), genome, build_index(genome), [], 14).rows
    assert merged([(start, end) for start, end, _, _ in rows.tolist()]) == [(0, len(read))]


@pytest.mark.parametrize("reverse", [False, True])
def test_a_piece_too_short_for_the_index_is_found_near_an_anchor_or_a_long_piece(index, reverse):
    def finds(pos, anchors):
        piece = A[pos : pos + 14]
        read = A[1000:1080] + (revcomp(piece) if reverse else piece)
        return covers(
            local_alignments(encode(read), GENOME, index, anchors, 14), 80, 94, "a", pos + 14 * reverse, reverse
        )

    anchor = GENOME.linear("a", 10_000)
    assert finds(1501, []) and finds(10_101, [(anchor, anchor + 1)])
    assert not finds(10_101, [])


@pytest.mark.parametrize("read", ["", "ACGT", "N" * 100, dna(100, "foreign")], ids=range(4))
def test_a_read_from_nowhere_has_no_alignment(index, read):
    assert len(local_alignments(encode(read), GENOME, index, [], 20).rows) == 0


def test_a_long_tandem_repeat_does_not_crowd_out_the_flanks(index):
    read = B[1230:1330] + "CA" * 400 + B[1530:1630]
    alignments = local_alignments(encode(read), GENOME, index, [], 14)
    assert covers(alignments, 0, 100, "b", 1230) and covers(alignments, 900, 1000, "b", 1530)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_supplied_alignment_keeps_a_short_gap_and_is_split_at_a_long_one(reverse):
    read = A[100:200] + A[202:300] + A[340:450]
    match = (0, len(read), GENOME.linear("a", 100), GENOME.linear("a", 450), reverse)
    alignments = realigned(encode(revcomp(read) if reverse else read), GENOME, [match])
    ends = [(offset, offset + end - start) for start, end, _, offset in alignments.rows.tolist()]
    assert [alignments.edits[last] for _, last in ends] == ([0, 2] if reverse else [2, 0])
    outer = [GENOME.locate(alignments.positions[cut]).pos for cut in (ends[0][0], ends[1][1])]
    assert outer == ([450, 100] if reverse else [100, 450])


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 9)).map(lambda pair: (pair[0], sum(pair)))))
def test_merged_is_the_union(stretches):
    union = merged(stretches)
    assert [n for stretch in union for n in range(*stretch)] == sorted({n for each in stretches for n in range(*each)})
    assert len({bound for stretch in union for bound in stretch}) == 2 * len(union)
