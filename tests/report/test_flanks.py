"""A junction's flanks are those of the haplotype that carries it."""

import numpy as np
import pytest

from gustafpy import events
from gustafpy.model import Region
from gustafpy.simulate import Library, apply_events, random_genome, write_reads
from gustafpy.simulate.donor import Edit
from tests.family import run
from tests.report.pages import Page, write_inputs

GENOME = random_genome(np.random.default_rng(1), [9000])
DELETION = events.replacement(GENOME, Region("chr1", 3000, 5000))


def snp(pos):
    return Edit("chr1", pos, pos + 1, "ACGT"["TACG".index(GENOME.fetch("chr1", pos, pos + 1))])


def junction(folder, haplotypes, library):
    vcf, *arguments = write_inputs(folder, GENOME, {"d": DELETION}, [[]], library)
    write_reads(haplotypes, library, np.random.default_rng(2), *arguments[: 1 + library.paired])
    run("report", vcf, *arguments, "-o", folder / "r.html")
    (found,) = Page(folder / "r.html").details["d"]["junctions"]
    return found, "".join(found[part] for part in ("left", "inserted", "homology", "right"))


@pytest.mark.parametrize("library", [Library(depth=60), Library.long(2500, 40)], ids=["short", "long"])
def test_small_variants_in_phase_are_copied_and_those_of_the_other_haplotype_are_not(tmp_path, library):
    carrier = apply_events(GENOME, [DELETION], [snp(2950), snp(5040), Edit("chr1", 5060, 5060, "T" * library.paired)])
    found, bases = junction(tmp_path, [carrier, apply_events(GENOME, [], [snp(2970), snp(5020)])], library)
    assert bases in carrier["chr1"] and len(bases) >= 400
    assert found["changes"] == 2 + library.paired and min(found["seen"]) > 60


def test_a_base_on_which_two_carriers_differ_is_n(tmp_path):
    haplotypes = [apply_events(GENOME, [DELETION], small) for small in ([snp(2980)], [])]
    _, bases = junction(tmp_path, haplotypes, Library(depth=60))
    before, after = bases.split("N")
    assert GENOME.fetch("chr1", 0, 2980).endswith(before) and after in haplotypes[1]["chr1"]


def test_without_carriers_the_flanks_are_the_references(tmp_path):
    found, bases = junction(tmp_path, [apply_events(GENOME, [], [snp(2970)])], Library())
    assert bases in apply_events(GENOME, [DELETION])["chr1"] and found["seen"] == [0, 0]
