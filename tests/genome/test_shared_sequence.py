"""The pseudoautosomal regions of a reference that is not in our table."""

import pytest

from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import pseudoautosomal
from gustafpy.model import Region
from gustafpy.simulate import Library
from tests.lab import Lab, blunt, changed
from tests.samples import dna

SHARED = dna(14_000, "shared")
X, Y = blunt(20_000, "X", "A", "A"), blunt(12_000, "Y", "C", "C")


def regions(x, y):
    genome = Genome.from_sequences([("chrX", x), ("chrY", y)])
    return pseudoautosomal(genome, "chrX") + pseudoautosomal(genome, "chrY")


@pytest.mark.parametrize("cut", [0, 1, 31, 5007])
def test_a_stretch_is_found_to_the_base_at_any_offset(cut):
    x, y = X[cut:], Y
    assert regions(SHARED + X, SHARED + y) == [Region(name, 0, len(SHARED)) for name in ("chrX", "chrY")]
    assert regions(x + SHARED, y + SHARED + "NNN") == [
        Region(name, len(own), len(own) + len(SHARED)) for name, own in (("chrX", x), ("chrY", y))
    ]


@pytest.mark.parametrize(
    "y",
    [SHARED[:6000] + Y, changed(SHARED, range(0, 14_000, 100)), revcomp(SHARED), "N" * 30_000, "ACGT"],
    ids=["a mobile element", "diverged", "inverted", "masked", "tiny"],
)
def test_what_is_not_pseudoautosomal(y):
    assert regions(SHARED + X + "N" * 30_000, y) == []


def test_an_event_there_passes_once_and_is_heterozygous_in_a_male(tmp_path):
    autosome = dna(40_000, "autosome")
    lab = Lab(tmp_path, chr1=autosome, chrX=SHARED + X, chrY=SHARED + Y)
    donors = {"1": autosome, "X": SHARED[:7000] + SHARED[7500:] + X}, {"1": autosome, "Y": SHARED + Y}
    (call,) = [call for call in lab.call(*donors, library=Library.long(3000, 24)) if call.passed]
    genotype = call.genotypes["sample"]
    assert (call.event.contig, genotype.copies, genotype.ploidy) == ("chrX", 1, 2)
