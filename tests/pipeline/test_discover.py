"""From reads to calls: what is planted comes back, under its right name."""

from dataclasses import replace

import numpy as np
import pytest

from gustafpy import events
from gustafpy.classify.breakpoints import past_origin
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Filter, Junction, Kind, Locus, Region
from gustafpy.simulate import Library, Shape, apply_events, plant, random_genome
from gustafpy.vcf.claims import claim
from tests.lab import HIFI, NOISY, PAIRS, SINGLES, Lab, changed, mates, passed, reads_of
from tests.samples import dna

REF = dna(8000, "discover")
SEEDS = range(2)


def planted(tmp_path, shape, seed, spacing=600):
    """A lab, one random event in its genome, and the donor that has it. Odd seeds give the donor's other strand."""
    rng = np.random.default_rng([seed, list(Shape).index(shape)])
    genome = random_genome(rng, [4000 + 2 * spacing, 1000 + 2 * spacing])
    (event,) = plant(genome, rng, {shape: 1}, (30, 400), spacing=spacing)
    donor = {name: revcomp(bases) if seed % 2 else bases for name, bases in apply_events(genome, [event]).items()}
    return Lab(tmp_path, genome), event, donor


def assert_exactly(calls, event, genome):
    """A copy or a moved piece can slide along homology, so those are compared by the genome that they spell."""
    (found,) = passed(calls)
    assert (found.kind, found.imprecise) == (event.kind, False)
    assert apply_events(genome, [found]) == apply_events(genome, [event])
    if event.target is None:
        assert (found.contig, found.start, found.end, found.size) == (event.contig, event.start, event.end, event.size)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("library", [SINGLES, PAIRS], ids=["single", "paired"])
@pytest.mark.parametrize("shape", Shape)
def test_short_reads_give_any_one_event_back(tmp_path, shape, library, seed):
    lab, event, donor = planted(tmp_path, shape, seed)
    calls = lab.call(donor, library=library, seed=seed)
    assert_exactly(calls, event, lab.genome)
    assert len(calls) == 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shape", Shape)
def test_a_contig_gives_any_one_event_back(tmp_path, shape, seed):
    lab, event, donor = planted(tmp_path, shape, seed, spacing=1500)
    evidence = lab.triage([(bases,) for bases in donor.values()], fasta=True)
    assert evidence.sample.preset == "contigs"
    assert_exactly(lab.run(evidence).call(), event, lab.genome)


@pytest.mark.parametrize("seed", SEEDS[:1])
@pytest.mark.parametrize("preset", ["hifi", "noisy"])
@pytest.mark.parametrize("shape", Shape)
def test_long_reads_give_any_one_event_back(tmp_path, shape, preset, seed):
    lab, event, donor = planted(tmp_path, shape, seed, spacing=2000)
    evidence = lab.sequence(donor, library={"hifi": HIFI, "noisy": NOISY}[preset], seed=seed)
    assert evidence.sample.preset == preset
    assert_exactly(lab.run(evidence).call(), event, lab.genome)


def test_a_noisy_copy_leaves_no_pseudodeletion(tmp_path):
    lab, event, donor = planted(tmp_path, Shape.COPY_DOWNSTREAM, seed=3, spacing=2000)
    assert_exactly(lab.call(donor, library=NOISY, seed=3), event, lab.genome)


@pytest.mark.parametrize("library", [Library(), Library(paired=False), HIFI, NOISY], ids=["pe", "se", "hifi", "noisy"])
def test_errors_and_small_variants_make_no_call(tmp_path, library):
    donor = changed(REF, range(100, 8000, 450))
    donor = donor[:2000] + donor[2005:5000] + "GATTACA" + donor[5000:]
    assert passed(Lab(tmp_path, chr1=REF).call(REF, donor, library=library)) == []


def test_the_order_of_reads_and_the_threads_do_not_matter(tmp_path):
    lab = Lab(tmp_path, chr1=REF)
    donor = REF[:1500] + REF[1700:4000] + revcomp(REF[4000:4300]) + REF[4300:6500] + dna(150, 1) + REF[6500:]
    fragments = reads_of(REF, donor, library=Library(error_rate=0.01))
    calls = lab.run(lab.triage(fragments)).call()
    assert len(passed(calls)) == 3
    assert lab.run(lab.triage(fragments[::-1], threads=2), threads=2).call() == calls


@pytest.mark.parametrize(("min_size", "sizes"), [(10, [12, 29, 30]), (30, [30]), (31, [])])
def test_the_smallest_size_is_inclusive(tmp_path, min_size, sizes):
    donor = REF[:2000] + REF[2012:4000] + REF[4029:6000] + REF[6030:]
    assert [event.size for event in passed(Lab(tmp_path, chr1=REF).call(donor, min_size=min_size))] == sizes


def test_reads_across_the_origin_of_a_circle_make_no_duplication(tmp_path):
    assert passed(Lab(tmp_path, plasmid=REF[:3000]).call(REF[:3000] * 3, library=Library(depth=10))) == []


@pytest.mark.parametrize(
    ("left", "bases", "right", "expected"),
    [
        (8000, REF[:250], 6000, (250, 6000)),
        (2000, REF[-250:], 0, (2000, 7750)),
        (8000, dna(250, "new"), 6000, (6000, 8000)),
    ],
    ids=["after", "before", "new bases"],
)
def test_a_junction_just_past_the_origin_of_a_circle_is_moved_there(left, bases, right, expected):
    genome = Genome.from_sequences([("plasmid", REF)])
    seen = Candidate(Junction(events.left_of("plasmid", left), events.right_of("plasmid", right), bases))
    places = sorted(end.pos for end in past_origin(seen, genome).junction.breakends)
    assert places == pytest.approx(expected, abs=3)


class TestPseudodeletions:
    """The paper's Figure 1: block 2 is copied, or moved, to between blocks 4 and 5."""

    V, W, Z = 2000, 2300, 5000

    @pytest.mark.parametrize("library", [SINGLES, PAIRS], ids=["single", "paired"])
    def test_a_copy_is_a_duplication_and_no_deletion(self, tmp_path, library):
        lab, (v, w, z) = Lab(tmp_path, chr1=REF), (self.V, self.W, self.Z)
        (call,) = lab.call(REF, REF[:z] + REF[v:w] + REF[z:], library=library)
        expected = events.dispersed_duplication(lab.genome, Region("chr1", v, w), Locus("chr1", z))
        assert_exactly([call], expected, lab.genome)
        assert call.genotypes["sample"].copies == 1

    @pytest.mark.parametrize("library", [SINGLES, PAIRS], ids=["single", "paired"])
    def test_a_move_is_a_translocation_and_no_deletion(self, tmp_path, library):
        lab, (v, w, z) = Lab(tmp_path, chr1=REF), (self.V, self.W, self.Z)
        (call,) = lab.call(REF, REF[:v] + REF[w:z] + REF[v:w] + REF[z:], library=library)
        assert_exactly([call], events.moved_piece(lab.genome, Region("chr1", v, w), Locus("chr1", z)), lab.genome)
        assert call.genotypes["sample"].copies == 1

    def test_a_duplication_with_a_missing_junction_is_imprecise(self, tmp_path):
        """The copy runs on into bases that the reference lacks, and no read reaches from the copy into them."""
        v, w, z = self.V, self.W, self.Z
        donor = {"before": REF[:z] + REF[v:w], "after": dna(100, "lost") + REF[z:]}
        (call,) = Lab(tmp_path, chr1=REF).call(donor, library=replace(SINGLES, depth=60))
        event = call.event
        assert (event.kind, event.imprecise) == (Kind.DISPERSED_DUPLICATION, True)
        assert abs(event.start - v) <= 5 and abs(event.target.pos - z) <= 5
        assert abs(event.end - w) <= event.uncertainty

    @pytest.mark.parametrize(
        ("rest", "kind"), [(REF[2000:6000], Kind.BREAKEND), ("", Kind.DELETION)], ids=["kept", "lost"]
    )
    def test_a_long_deletion_like_junction_needs_a_drop_in_depth(self, tmp_path, rest, kind):
        lab = Lab(tmp_path, chr1=REF)
        (call,) = lab.call({"joined": REF[:2000] + REF[6000:], "elsewhere": rest})
        assert call.event.kind is kind
        assert call.event.junctions == events.replacement(lab.genome, Region("chr1", 2000, 6000)).junctions


class TestPairsAlone:
    """No read touches the variant, but the mates around it lie too far apart, or too close.

    A size's interval misses one time in twenty, so twice its width is allowed here; test_lengths counts the misses.
    """

    REF = dna(40_000, "jumping")
    JUMPING = Library(read_length=50, depth=6, fragment_mean=2500, fragment_sd=200, error_rate=0)

    def call(self, tmp_path, donor, outward):
        def is_unbroken(read):
            return read in self.REF or revcomp(read) in self.REF

        lab = Lab(tmp_path, chr1=self.REF)
        fragments = reads_of(self.REF, donor, library=replace(self.JUMPING, outward=outward))
        (call,) = lab.run(lab.triage(pair for pair in fragments if all(map(is_unbroken, pair)))).call()
        assert call.passed and call.event.imprecise and call.genotypes["sample"].copies == 1
        assert abs(call.event.start - 20_000) <= call.event.uncertainty < self.JUMPING.fragment_mean / 2
        return call.event

    @pytest.mark.parametrize("outward", [False, True])
    @pytest.mark.parametrize("size", [700, 6000])
    def test_a_heterozygous_deletion(self, tmp_path, size, outward):
        event = self.call(tmp_path, self.REF[:20_000] + self.REF[20_000 + size :], outward)
        assert event.kind is Kind.DELETION
        assert abs(event.size - size) <= 2 * event.size_uncertainty < size

    @pytest.mark.parametrize("outward", [False, True])
    def test_a_heterozygous_insertion(self, tmp_path, outward):
        event = self.call(tmp_path, self.REF[:20_000] + dna(700, "new") + self.REF[20_000:], outward)
        assert event.kind is Kind.INSERTION
        assert abs(event.size - 700) <= 2 * event.size_uncertainty < 700


class TestInsertions:
    @pytest.mark.parametrize("library", [Library(150, fragment_mean=400), HIFI], ids=["short", "long"])
    @pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
    def test_a_mobile_element_is_one_insertion_with_its_target_site_duplication(self, tmp_path, library, strand):
        rng, family = np.random.default_rng(3), dna(300, "element")

        def copy(differences):
            return changed(family, rng.choice(300, differences, replace=False))

        relatives = "".join(dna(250, n) + (revcomp if n % 2 else str)(copy(6 + n)) for n in range(25))
        lab, element = Lab(tmp_path, chr1=REF, chr2=relatives + dna(500, "end")), strand(copy(3) + "A" * 20)
        others = {"chr2": relatives + dna(500, "end")}
        donor = REF[:4014] + element + REF[4000:]
        calls = lab.call({"chr1": REF} | others, {"chr1": donor} | others, library=library)
        assert passed(calls) == [events.replacement(lab.genome, Region("chr1", 4014, 4014), element + REF[4000:4014])]
        assert [call.genotypes["sample"].copies for call in calls if call.passed] == [1]

    def test_a_long_one_is_assembled_through_unplaced_pairs(self, tmp_path):
        lab, new = Lab(tmp_path, chr1=REF), dna(2000, "new")
        (call,) = lab.call(REF[:4000] + new + REF[4000:], library=Library())
        assert passed([call]) == [events.replacement(lab.genome, Region("chr1", 4000, 4000), new)]

    def test_one_whose_middle_is_in_no_read_is_open_with_both_ends(self, tmp_path):
        head, tail = dna(500, "head"), dna(500, "tail")
        (call,) = Lab(tmp_path, chr1=REF).call({"left": REF[:4000] + head, "right": tail + REF[4000:]})
        assert call.passed and (call.event.kind, call.event.size) == (Kind.INSERTION, None)
        left, right = call.event.junctions
        assert left.second is right.second is None and min(len(left.inserted), len(right.inserted)) >= 100
        assert (REF[:4000] + head).startswith(REF[: left.first.pos] + left.inserted)
        assert (tail + REF[4000:]).endswith(revcomp(right.inserted) + REF[right.first.pos :])


class TestTandemRepeats:
    UNIT = "ACGGTCATTG"
    SHORT = Library(150, depth=40, fragment_mean=400)

    def allele(self, units):
        return REF[:4000] + self.UNIT * units + REF[4000:]

    @pytest.mark.parametrize("library", [SHORT, replace(HIFI, depth=24)], ids=["short", "long"])
    @pytest.mark.parametrize(
        ("units", "expected"),
        [
            ((6, 10), [(Kind.INSERTION, 40, 1)]),
            ((10, 10), [(Kind.INSERTION, 40, 2)]),
            ((6, 2), [(Kind.DELETION, 40, 1)]),
            ((2, 10), [(Kind.DELETION, 40, 1), (Kind.INSERTION, 40, 1)]),
            ((9, 11), [(Kind.INSERTION, 30, 1), (Kind.INSERTION, 50, 1)]),
        ],
        ids=lambda value: f"{value[0]}+{value[1]}" if isinstance(value, tuple) else "",
    )
    def test_each_allele_is_one_call(self, tmp_path, units, expected, library):
        calls = Lab(tmp_path, chr1=self.allele(6)).call(*map(self.allele, units), library=library)
        found = [(c.event.kind, c.event.size, c.genotypes["sample"].copies) for c in calls if c.passed]
        assert sorted(found) == expected
        assert all(3990 < event.start <= 4000 and not event.imprecise for event in passed(calls))

    @pytest.mark.parametrize("units", [(6, 66), (66, 66)], ids=["heterozygous", "homozygous"])
    def test_an_expansion_longer_than_a_read_is_sized_by_depth(self, tmp_path, units):
        calls = Lab(tmp_path, chr1=self.allele(6)).call(*map(self.allele, units), library=self.SHORT)
        (event,) = passed(calls)
        assert (event.kind, event.imprecise) == (Kind.INSERTION, True)
        assert 3990 < event.start <= 4070
        assert abs(event.size - 600) <= event.size_uncertainty < 400


def test_a_de_novo_event_survives_the_pedigree_and_is_flagged(tmp_path):
    lab = Lab(tmp_path, chr1=REF)
    inherited, new = REF[:2000] + REF[2100:], REF[:6000] + REF[6200:]
    donors = {"child": (inherited, new), "father": (inherited, REF), "mother": (REF, REF)}
    evidence = [lab.sequence(*own, name=name, seed=seed) for seed, (name, own) in enumerate(donors.items())]
    calls = lab.run(*evidence, pedigree={"child": ("father", "mother")}).call()
    assert [event.size for event in passed(calls)] == [100, 200]
    assert [[genotype.copies for genotype in call.genotypes.values()] for call in calls] == [[1, 1, 0], [1, 0, 0]]
    assert [call.genotypes["child"].de_novo for call in calls] == [False, True]


def test_pcr_copies_of_one_chimera_are_one_vote_unless_the_library_is_of_amplicons(tmp_path):
    lab = Lab(tmp_path, chr1=REF)
    fragments = reads_of(REF) + [mates(REF[2950:3000] + REF[3500:3750])] * 20
    assert passed(lab.run(lab.triage(fragments)).call()) == []
    (call,) = lab.run(lab.triage(fragments, amplicon=True), amplicon=True).call()
    assert (call.event.size, call.genotypes["sample"].split_reads[1]) == (500, 20)


def test_a_lone_pile_of_clipped_reads_is_a_single_breakend(tmp_path):
    (call,) = Lab(tmp_path, chr1=REF).call(REF, REF[:4000] + dna(1000, "foreign"))
    (junction,) = call.event.junctions
    assert (call.event.kind, junction.second, call.filters) == (Kind.BREAKEND, None, (Filter.UNRESOLVED,))
    assert (REF[:4000] + dna(1000, "foreign")).startswith(REF[: junction.first.pos] + junction.inserted)


def test_scaffolds_that_abut_in_the_sample_are_no_variant(tmp_path):
    """The reference is cut where the sample is whole. A junction into a scaffold's middle is still a variant."""
    lab = Lab(tmp_path, one=REF[:4000], two=REF[4000:])
    assert lab.call(REF) == []
    (junction,) = passed(lab.call(REF[:3000] + REF[5000:]))
    assert junction.kind is Kind.BREAKEND


def test_a_dispersed_copy_makes_no_claim_that_would_mark_it_as_tandem(tmp_path):
    lab = Lab(tmp_path, chr1=REF)
    (dispersed,) = lab.call(REF[:6000] + REF[2000:2300] + REF[6000:])
    (tandem,) = lab.call(REF[:2300] + REF[2000:])
    assert (dispersed.event.kind, claim(dispersed), claim(tandem)) == (Kind.DISPERSED_DUPLICATION, None, "J")


@pytest.mark.parametrize("seed", SEEDS)
def test_long_reads_count_for_the_junction_between_two_short_pieces(tmp_path, seed):
    """Their windows are filed at the flanks, on another contig than either piece."""
    plain = {name: dna(length, name) for name, length in (("chr1", 60_000), ("chr2", 20_000), ("chr3", 20_000))}
    one, two, three = plain.values()
    folded = plain | {"chr1": one[:40_000] + two[9000:9200] + revcomp(three[9000:9200]) + revcomp(one[:38_000])}
    lab = Lab(tmp_path, **plain)
    samples = {"carrier": (plain, folded), "other": (plain, plain)}
    calls = lab.run(*(lab.sequence(*own, library=HIFI, seed=seed, name=name) for name, own in samples.items())).call()
    *outer, inner = (call.genotypes for call in calls if call.event.kind is Kind.BREAKEND)
    assert len(outer) == 2 and inner["carrier"].copies == 1
    assert inner["carrier"].split_reads[1] == pytest.approx(outer[1]["carrier"].split_reads[1], abs=1)
    assert inner["other"].split_reads[1] == 0
