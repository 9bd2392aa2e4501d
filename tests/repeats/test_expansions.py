"""Short tandem repeats that have grown: their sizes are claims, and listed ones are counted to the unit."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.depth.fitting import fit_depth
from gustafpy.dna import encode, revcomp
from gustafpy.evidence.fragments import Sequences
from gustafpy.evidence.in_repeat_reads import unit_name, units_of_reads
from gustafpy.model import Kind, Pathogenic
from gustafpy.repeats.stutter import USUAL, stutter_of
from gustafpy.repeats.tracts import phases_of
from gustafpy.simulate import Library
from tests.lab import Lab, blunt, changed, reads_of
from tests.repeats.arrays import LIBRARY
from tests.samples import dna, saved

FLANKS = [blunt(2500, number, "TTAT", "ATTC") for number in range(5)]


def chromosome(*tracts):
    return FLANKS[0] + "".join(tract + flank for tract, flank in zip(tracts, FLANKS[1:], strict=False))


def listed(folder, tracts, *more):
    """A BED file of each unit and count, with any further columns."""
    rows, start = [], 0
    for number, (unit, count) in enumerate(tracts):
        start += len(FLANKS[number])
        rows.append(["chr1", start, start := start + len(unit) * count, unit, f"locus{number}", *more])
    return saved(folder / "loci.bed", "".join("\t".join(map(str, row)) + "\n" for row in rows))


def variants_at(calls, number):
    passed = (call for call in calls if call.passed and not call.repeat)
    return [call for call in passed if abs(call.event.start - 2500 * (number + 1)) < 500]


def alleles(calls):
    return [call.genotypes["sample"].repeat_alleles for call in calls if call.repeat]


@given(
    st.text("ACGT", min_size=2, max_size=20),
    st.integers(0, 19),
    st.booleans(),
    st.sets(st.integers(0, 149), max_size=2),
)
def test_an_in_repeat_read_has_one_unit_in_any_phase_and_on_either_strand(unit, phase, turned, errors):
    unit = unit[: (unit + unit).find(unit, 1)]
    read = changed((unit * 200)[phase:][:150], errors)
    (number,) = units_of_reads(Sequences.of([encode(revcomp(read) if turned else read)])).tolist()
    shorter = (sum(map(str.__ne__, read, read[period:])) / (150 - period) for period in range(1, len(unit)))
    if min(shorter, default=0) > 0.1:
        assert unit_name(number) == min(phases_of(unit) + phases_of(revcomp(unit)))


@pytest.mark.parametrize("read", [dna(150, 1), "G" * 150, dna(40, 2) + "CAG" * 36, "CAG" * 12])
def test_other_reads_have_none(read):
    assert units_of_reads(Sequences.of([encode(read)])).tolist() == [0]


@pytest.fixture(scope="module")
def expanded(tmp_path_factory):
    """Both copies of a tiny repeat are huge; two loci share a unit; and one has a unit that the reference lacks."""
    reference = [("GAA", 6), ("CAG", 20), ("CTG", 24), ("AAAAG", 11)]
    lab = Lab(folder := tmp_path_factory.mktemp("expanded"), chr1=chromosome(*(u * n for u, n in reference)))
    one = chromosome("GAA" * 700, "CAG" * 17, "CTG" * 24, "AAAAG" * 11)
    other = chromosome("GAA" * 900, "CAG" * 36, "CTG" * 1000, "AAGGG" * 500)
    return lab.call(one, other, library=LIBRARY, repeats=listed(folder, reference, 100))


@pytest.mark.parametrize(("locus", "least", "copies"), [(0, 3 * 694, 2), (2, 3 * 976, 1), (3, 5 * 489, 1)])
def test_an_allele_longer_than_any_fragment_has_a_lower_bound_that_holds(expanded, locus, least, copies):
    (call,) = variants_at(expanded, locus)
    event = call.event
    assert event.kind is Kind.INSERTION and event.open_ended and call.genotypes["sample"].copies == copies
    assert 300 < event.size - event.size_uncertainty <= least
    assert event.size == pytest.approx(least, rel=0.4)


def test_the_reads_of_an_expansion_do_not_lengthen_another_repeat_of_its_unit(expanded):
    assert [(call.event.size, call.event.imprecise) for call in variants_at(expanded, 1)] == [(48, False)]


def test_listed_repeats_are_counted_and_marked(expanded):
    both, spanned, one, new_unit = alleles(expanded)
    assert [(each.high, each.pathogenic) for each in both] == [(None, Pathogenic.REACHED)] * 2
    assert 100 < both[0].low <= 700 and both[0].low <= both[1].low <= 900
    assert [(each.units, each.pathogenic) for each in spanned] == [(17, Pathogenic.NO), (36, Pathogenic.NO)]
    assert one[0][:3] == (24, 24, 24) and one[1].high is None and 300 < one[1].low <= 1000
    assert [each.unit for each in new_unit] == ["AAAAG", "AAGGG"]


def test_a_library_that_loses_in_repeat_reads_does_not_make_an_expansion_short(tmp_path):
    lab, rng = Lab(tmp_path, chr1=chromosome("GGGGCC" * 3)), random.Random(1)
    fragments = reads_of(chromosome("GGGGCC" * 2), chromosome("GGGGCC" * 800), library=LIBRARY)
    kept = [pair for pair in fragments if all(set(read[5:-5]) > {"C", "G"} or rng.random() < 0.25 for read in pair)]
    calls = lab.run(lab.triage(kept, repeats=listed(tmp_path, [("GGGGCC", 3)], 31))).call()
    ((short, long),) = alleles(calls)
    assert short.units == 2 and long.high is None and long.pathogenic is Pathogenic.REACHED


def test_a_male_has_one_allele_and_a_repeat_without_reads_has_none(tmp_path):
    lab = Lab(tmp_path, chr1=chromosome("CGG" * 20, "CAG" * 20))
    donor = FLANKS[0] + "CGG" * 9 + "AGG" + "CGG" * 19 + FLANKS[1][:1200]
    calls = lab.call(donor, library=LIBRARY, ploidy=1, repeats=listed(tmp_path, [("CGG", 20), ("CAG", 20)]))
    assert [[each[:3] for each in own] for own in alleles(calls)] == [[(29, 29, 29)], []]
    assert [call.passed for call in calls if call.repeat] == [True, False]


def test_long_reads_count_units_and_keep_alleles_of_like_size_apart(tmp_path):
    reference = [("GAAA", 12), ("CAG", 20), ("CA", 20), ("CTG", 20)]
    lab = Lab(tmp_path, chr1=chromosome(*(unit * count for unit, count in reference)))
    one = chromosome("GAAA" * 22, "CAG" * 17, "CA" * 38, "CTG" * 20)
    other = chromosome("GAAA" * 24, "CAG" * 18, "CA" * 38, "CTG" * 200)
    calls = lab.call(one, other, library=Library.long(3000, depth=30), repeats=listed(tmp_path, reference))
    assert [[each.units for each in own] for own in alleles(calls)] == [[22, 24], [17, 18], [38, 38], [20, 200]]
    sizes = [
        sorted((call.event.size, call.genotypes["sample"].copies) for call in variants_at(calls, n)) for n in (0, 2)
    ]
    assert sizes == [[(40, 1), (48, 1)], [(36, 2)]]


@pytest.mark.parametrize("stutter", [0.0, 0.1])
def test_stutter_is_measured_in_the_sample(tmp_path, stutter):
    def long_repeats(units):
        return "".join(
            f"{dna(700, n)}{dna(30, -n) * 3}{dna(9, (n, 1))}T{'CA' * units}GG{dna(20, (n, 2))}" for n in range(1, 21)
        )

    lab = Lab(tmp_path, chr1=long_repeats(12) + FLANKS[0])
    fragments = reads_of(long_repeats(12), library=Library(depth=40 * (1 - stutter)))
    fragments += reads_of(long_repeats(11), library=Library(depth=40 * stutter), seed=1) if stutter else []
    found = stutter_of(fit_depth(lab.triage(fragments), lab.genome).evidence, lab.genome)
    assert found == pytest.approx(0.08, abs=0.03) if stutter else found < USUAL / 2


def test_reads_without_mates_give_an_expansion_a_lower_bound(tmp_path):
    donors = chromosome("GAA" * 6), chromosome("GAA" * 100)
    (call,) = variants_at(Lab(tmp_path, chr1=donors[0]).call(*donors, library=Library(150, 36, paired=False)), 0)
    assert call.event.open_ended and 60 < call.event.size - call.event.size_uncertainty <= 282


def test_a_flank_that_starts_with_a_worn_copy_of_the_unit_is_not_seen_inside_the_repeat(tmp_path):
    unit = dna(24, "worn")
    worn = "TTAT" + unit
    lab = Lab(tmp_path, chr1=chromosome(unit * 2 + worn))
    donors = chromosome(unit * 2 + worn), chromosome(unit * 3 + worn)
    calls = lab.call(*donors, library=LIBRARY, repeats=listed(tmp_path, [(unit, 2)]))
    assert [each.units for each in alleles(calls)[0]] == [2, 3]
