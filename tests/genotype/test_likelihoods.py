"""What a sample's fragments say of a given event."""

from dataclasses import replace

import numpy as np
import pytest

from gustafpy import events
from gustafpy.calls.build import named_calls
from gustafpy.classify.site import Site
from gustafpy.model import Kind, Locus, Region
from gustafpy.pipeline.regenotype import given_verdicts
from gustafpy.simulate import Library, apply_events
from tests.lab import HIFI, NOISY, PAIRS, Lab, changed, mates
from tests.samples import dna

CONTIGS = {"a": dna(9000, "a"), "b": dna(5000, "b")}
PIECE = Region("a", 3000, 3600)
EVENTS = {
    "short deletion": lambda genome: events.replacement(genome, Region("a", 3000, 3030)),
    "deletion": lambda genome: events.replacement(genome, PIECE, "GATTACA"),
    "insertion": lambda genome: events.replacement(genome, Region("a", 3000, 3000), dna(400, "new")),
    "inversion": lambda genome: events.inversion(genome, PIECE),
    "tandem": lambda genome: events.tandem_duplication(genome, PIECE),
    "copy": lambda genome: events.dispersed_duplication(genome, PIECE, Locus("a", 6000)),
    "inverted copy": lambda genome: events.dispersed_duplication(genome, PIECE, Locus("b", 2500), inverted=True),
    "move": lambda genome: events.moved_piece(genome, PIECE, Locus("a", 6000)),
    "exchange": lambda genome: events.exchange(genome, Locus("a", 3000), Locus("b", 2500)),
}


def call_of(event, evidence, lab, ploidy=None):
    run = lab.run(evidence, ploidy=ploidy)
    return named_calls(given_verdicts([Site(event, 0)], run), [""], run.samples)[0]


def tally(event, evidence, lab, ploidy):
    return call_of(event, evidence, lab, ploidy).genotypes["sample"]


def support(genotype):
    return genotype.split_reads[1] + genotype.pairs[1]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("tally"), **CONTIGS)


@pytest.mark.parametrize("library", [Library(depth=40), HIFI], ids=["short", "long"])
@pytest.mark.parametrize("name", EVENTS)
def test_every_kind_is_genotyped(lab, name, library):
    event = EVENTS[name](lab.genome)
    donor = apply_events(lab.genome, [event])
    for copies, haplotypes in enumerate([(CONTIGS,), (CONTIGS, donor), (donor,)]):
        found = tally(event, lab.sequence(*haplotypes, library=library), lab, 2)
        assert np.argmin(found.likelihoods) == copies
        assert bool(support(found)) == bool(copies)


@pytest.mark.parametrize(("ploidy", "carriers", "copies"), [(1, 0, 0), (1, 4, 1), (4, 1, 1), (4, 3, 3)])
def test_other_ploidies_and_the_allele_fraction(lab, ploidy, carriers, copies):
    event = EVENTS["deletion"](lab.genome)
    haplotypes = [apply_events(lab.genome, [event])["a"][2000:4000]] * carriers + [CONTIGS["a"][2000:4600]] * (
        4 - carriers
    )
    found = tally(event, lab.sequence(*haplotypes, library=Library(depth=150)), lab, ploidy)
    assert (len(found.likelihoods), np.argmin(found.likelihoods)) == (ploidy + 1, copies)
    assert found.fraction == pytest.approx(carriers / 4, abs=0.1)


def test_overlapping_mates_have_one_vote(lab):
    event, donor = EVENTS["short deletion"](lab.genome), CONTIGS["a"][:3000] + CONTIGS["a"][3030:]
    evidence = lab.triage([mates(donor[start : start + 110]) for start in range(2940, 2950)])
    assert support(tally(event, evidence, lab, 2)) == 10


def test_no_reads_give_no_genotype(lab):
    evidence = lab.sequence(CONTIGS["b"])
    call = call_of(EVENTS["deletion"](lab.genome), evidence, lab)
    assert not call.passed and call.genotypes["sample"].copies is None


@pytest.mark.parametrize(("name", "ratio"), [("deletion", 0.5), ("tandem", 1.5), ("copy", 1.5)])
def test_depth_inside_a_heterozygous_event(lab, name, ratio):
    event = EVENTS[name](lab.genome)
    evidence = lab.sequence(CONTIGS, apply_events(lab.genome, [event]), library=replace(PAIRS, depth=60))
    assert tally(event, evidence, lab, 2).depth_ratio == pytest.approx(ratio, rel=0.2)


def test_contigs_of_two_samples_may_share_a_name(lab):
    """The second sample's contig has another event at the place, so it fits neither haplotype of the first's."""
    bases = CONTIGS["a"]
    contigs = {"one": bases[:3000] + bases[3600:], "two": bases[:2800] + dna(1500, "other") + bases[3800:]}
    evidence = [lab.triage([(contig,)], name=name, fasta=True) for name, contig in contigs.items()]
    (call,) = (call for call in lab.run(*evidence).call() if call.event.kind is Kind.DELETION)
    assert [genotype.split_reads[1] for genotype in call.genotypes.values()] == [1, 0]


class TestBetweenTwoCopies:
    """A deletion from the middle of one copy to the middle of another, which differs from it at one base in 40."""

    COPY = dna(1600, "copy")
    REF = dna(1500, 1) + COPY + dna(1000, 2) + changed(COPY, range(20, 1600, 40)) + dna(1500, 3)
    START, END = 1500 + 800, 4100 + 800

    def call(self, tmp_path, donor, library):
        lab = Lab(tmp_path, chr1=self.REF)
        event = events.replacement(lab.genome, Region("chr1", self.START, self.END))
        return call_of(event, lab.sequence(self.REF, donor, library=library), lab)

    @pytest.mark.parametrize("library", [Library(error_rate=0.01), HIFI, NOISY], ids=["short", "hifi", "noisy"])
    def test_a_false_candidate_scores_below_zero(self, tmp_path, library):
        call = self.call(tmp_path, self.REF, library)
        assert call.score < 0 and not call.passed

    def test_a_snp_that_makes_one_copy_like_the_other_does_not_pass_for_the_junction(self, tmp_path):
        assert not self.call(tmp_path, changed(self.REF, [self.START + 20]), Library(error_rate=0.01)).passed

    @pytest.mark.parametrize("library", [Library(error_rate=0.01), HIFI], ids=["short", "hifi"])
    def test_a_true_one_scores_above(self, tmp_path, library):
        call = self.call(tmp_path, self.REF[: self.START] + self.REF[self.END :], library)
        assert call.score > 0 and call.genotypes["sample"].copies == 1


@pytest.mark.parametrize("library", [Library(depth=40), HIFI], ids=["short", "long"])
@pytest.mark.parametrize(("donors", "copies"), [("11", 2), ("10", 1), ("ab", 1)], ids=["both", "in cis", "in trans"])
def test_two_events_within_a_read_of_each_other_are_genotyped_together(lab, donors, copies, library):
    near = [events.replacement(lab.genome, Region("a", *bounds)) for bounds in ((3000, 3060), (3100, 3140))]
    haplotypes = [apply_events(lab.genome, {"1": near, "0": [], "a": near[:1], "b": near[1:]}[own]) for own in donors]
    run = lab.run(lab.sequence(*haplotypes, library=library))
    verdicts = given_verdicts([Site(event, 0) for event in near], run)
    assert [(each.passed, each.genotypes[0].copies) for each in verdicts] == [(True, copies)] * 2
