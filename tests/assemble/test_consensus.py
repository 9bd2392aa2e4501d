"""The consensus of long reads' windows."""

import pytest
from rapidfuzz.distance import Levenshtein

from gustafpy.assemble.consensus import Polisher
from gustafpy.dna import decode, encode, revcomp
from gustafpy.evidence.fragments import Sequences
from gustafpy.settings import TECHNOLOGIES
from gustafpy.simulate import Library
from tests.lab import reads_of
from tests.samples import dna

SOURCE = dna(1000, "polish")


def windows(bases, depth, error_rate):
    library = Library(len(bases), depth, paired=False, error_rate=error_rate, indel_share=0.7)
    return [read for (read,) in reads_of(bases, library=library)]


def errors_after_polishing(reads, truth, preset="hifi"):
    """A few remain at the ends, where the reads stop at different bases."""
    polisher = Polisher(Sequences.of([encode(read) for read in reads]), TECHNOLOGIES[preset])
    consensus = decode(polisher.grow(encode(reads[0]))[0])
    return min(Levenshtein.distance(strand(consensus), truth) for strand in (str, revcomp))


@pytest.mark.parametrize(("preset", "error_rate", "most"), [("hifi", 0.005, 2), ("noisy", 0.08, 10)])
def test_errors_are_outvoted(preset, error_rate, most):
    assert errors_after_polishing(windows(SOURCE, 20, error_rate), SOURCE, preset) <= most


def test_reads_of_another_allele_have_no_vote():
    variant = SOURCE[:500] + SOURCE[540:]
    assert errors_after_polishing(windows(variant, 6, 0.005) + windows(SOURCE, 18, 0.005), variant) <= 2


def test_a_long_simple_repeat_is_not_worth_the_mapper():
    bases = SOURCE[:300] + "ATCC" * 500 + SOURCE[300:]
    polisher = Polisher(Sequences.of([encode(bases)] * 5), TECHNOLOGIES["hifi"])
    consensus, fits = polisher.grow(encode(bases))
    assert (decode(consensus), len(fits)) == (bases, 0)
