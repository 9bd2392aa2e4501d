"""Growing a contig from one short read."""

import pytest

from gustafpy.assemble.contig import ContigAssembler
from gustafpy.dna import decode, encode, revcomp
from gustafpy.evidence.fragments import Sequences
from gustafpy.simulate import Library
from tests.lab import changed, reads_of
from tests.samples import dna

SOURCE = dna(1000, "assemble")


def grown(seed, reads):
    return decode(ContigAssembler(Sequences.of([encode(read) for read in reads])).grow(encode(seed)))


def tiled(bases, step):
    """Reads of 100 bases, on alternate strands."""
    starts = range(0, len(bases) - 99, step)
    return [(revcomp if number % 2 else str)(bases[start : start + 100]) for number, start in enumerate(starts)]


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
@pytest.mark.parametrize("step", [1, 10, 60])
def test_overlapping_reads_give_their_source_at_any_depth(step, strand):
    assert grown(strand(SOURCE[420:520]), tiled(SOURCE, step)) == strand(SOURCE)


@pytest.mark.parametrize("seed", range(5))
def test_errors_are_outvoted_even_in_the_seed(seed):
    reads = [read for (read,) in reads_of(SOURCE, library=Library(paired=False, error_rate=0.01), seed=seed)]
    assert SOURCE[100:900] in grown(changed(SOURCE[400:500], [50]), reads)


def test_the_seeds_haplotype_is_kept_though_the_other_is_deeper():
    variant = SOURCE[:500] + dna(60, "new") + SOURCE[500:]
    assert grown(variant[480:580], tiled(SOURCE, 2) + tiled(variant, 20)) == variant


def test_a_repeat_shorter_than_a_read_is_crossed():
    repeat = dna(50, "repeat")
    source = SOURCE[:300] + repeat + SOURCE[300:600] + repeat + SOURCE[600:]
    assert grown(source[:100], tiled(source, 5)) == source


def test_a_repeat_longer_than_a_read_does_not_grow_without_end():
    source = SOURCE[:200] + "ACGGTCA" * 60
    assert len(grown(source[:100], tiled(source, 5))) <= 1.5 * len(source)


@pytest.mark.parametrize("reads", [[], ["", "ACGT"], [dna(100, "foreign")]], ids=range(3))
def test_a_seed_that_nothing_overlaps_stays_as_it_is(reads):
    assert grown(SOURCE[:100], reads) == SOURCE[:100]
