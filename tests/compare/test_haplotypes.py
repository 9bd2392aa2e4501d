"""`compare --by-haplotype`, on a genome with a tandem repeat at 3,000 to 6,000."""

import json

import numpy as np
import pytest

from gustafpy.dna import revcomp
from gustafpy.simulate import random_bases
from tests.family import refusal, run

RNG = np.random.default_rng(0)
UNIT, NEW, OTHER = (random_bases(RNG, length) for length in (30, 300, 300))
BASES = random_bases(RNG, 3000) + UNIT * 100 + random_bases(RNG, 80_000)


def insertion(pos, bases, genotype="1/1"):
    return f"{pos} . {BASES[pos - 1]} {BASES[pos - 1]}{bases} . . . GT {genotype}"


def symbolic(kind, pos, info, genotype="1/1"):
    return f"{pos} . N <{kind}> . . {info} GT {genotype}"


def deletion(pos, size, genotype="1/1"):
    return symbolic("DEL", pos, f"END={pos + size}", genotype)


@pytest.fixture
def files(tmp_path):
    def write(calls, truth, samples="s"):
        (tmp_path / "ref.fa").write_text(f">c\n{BASES}\n")
        for name, rows in (("calls", calls), ("truth", truth)):
            lines = [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}", *(f"c {row}" for row in rows)]
            (tmp_path / name).write_text("\n".join(lines).replace(" ", "\t") + "\n")
        return "compare", tmp_path / "calls", tmp_path / "truth", "--ref", tmp_path / "ref.fa", "--by-haplotype"

    return write


@pytest.fixture
def scored(files):
    def score(calls, truth, *options, by="sequence"):
        """True alleles, those found, called alleles, those right; and the share of genotypes that are."""
        result = json.loads(run(*files(calls, truth), "--json", *options).out)[by]
        return *(result["ALL"][key] for key in ("true", "found", "called", "right")), result["both_haplotypes"]

    return score


@pytest.mark.parametrize("seed", range(10))
def test_it_does_not_matter_how_a_repeats_change_is_split(scored, seed):
    rng = np.random.default_rng(seed)

    def records(units, genotype):
        steps = rng.integers(-4, 5, 2).tolist()
        for step, pos in zip([*steps, units - sum(steps)], 3000 + 30 * rng.integers(0, 70, 3), strict=True):
            if step:
                yield insertion(pos, UNIT * step, genotype) if step > 0 else deletion(pos, -30 * step, genotype)

    truth = [*records(9, "1|0"), *records(-5, "0|1")]
    assert scored([*records(9, "0/1"), *records(-5, "0/1")], truth, "--similarity", 1) == (2, 2, 2, 2, 1)


def test_a_duplication_is_the_insertion_that_it_spells_and_an_inversion_is_its_bases(scored):
    calls = [symbolic("DUP", 10_000, "END=12000"), symbolic("INV", 20_005, "END=20400")]
    turned = f"20001 . {BASES[20_000:20_400]} {revcomp(BASES[20_000:20_400])} . . . GT 1|1"
    assert scored(calls, [insertion(12_000, BASES[10_000:12_000]), turned]) == (2, 2, 2, 2, 1)


@pytest.mark.parametrize(
    ("call", "by_sequence", "by_length"),
    [
        (insertion(10_000, NEW[:210]), 1, 1),
        (insertion(10_000, NEW[:209]), 0, 0),
        (insertion(10_000, OTHER), 0, 1),
        (insertion(10_600, NEW), 0, 1),
        (insertion(12_000, NEW), 0, 0),
        (symbolic("INS", 10_000, "SVLEN=280"), 1, 1),
        (deletion(10_000, 300), 0, 0),
    ],
    ids=["70%", "less", "other bases", "nearby", "elsewhere", "size alone", "opposite"],
)
def test_how_near_a_call_must_be(scored, call, by_sequence, by_length):
    for by, right in (("sequence", by_sequence), ("length", by_length)):
        assert scored([call], [insertion(10_000, NEW)], by=by)[:4] == (1, right, 1, right)


def test_small_variants_may_spell_part_of_an_allele_but_need_not_be_called(scored):
    misplaced, shifted = (NEW + BASES[10_000:10_100])[100:], (NEW + BASES[10_000:10_100])[:100]
    snps = [f"{10_001 + i} . {BASES[10_000 + i]} {new} . . . GT 0|1" for i, new in enumerate(shifted)]
    truth = [*snps, insertion(10_100, misplaced, "0|1")]
    for call in (insertion(10_000, NEW, "0/1"), insertion(10_100, misplaced, "0/1")):
        assert scored([call], truth, "--similarity", 0.95) == (1, 1, 1, 1, 1)
    assert scored([insertion(10_000, NEW, "0/1")], truth[-1:], "--similarity", 0.95)[1] == 0


def test_a_wrong_genotype_finds_the_allele_but_not_both_haplotypes(scored):
    assert scored([deletion(10_000, 99)], [deletion(10_000, 99, "0|1")]) == (1, 1, 1, 1, 0)
    assert scored([deletion(10_000, 99, "1")], [deletion(10_000, 99)]) == (1, 1, 1, 1, 1)


def test_a_stated_phase_is_held_to_and_two_alts_are_on_two_haplotypes(scored):
    truth = [insertion(3000, UNIT * 8, "1|0")]
    halves = [[insertion(3000, UNIT * 4, one), insertion(3900, UNIT * 4, "0|1")] for one in ("0/1", "0|1", "1|0")]
    assert [scored(calls, truth)[1] for calls in halves] == [1, 1, 0]
    assert scored([insertion(3000, f"{UNIT * 2},{BASES[2999]}{UNIT * 6}", "1/2")], truth)[2:4] == (2, 1)


def test_only_alleles_of_the_sizes_and_regions_count_but_any_may_match(scored, tmp_path):
    calls, truth = [deletion(10_000, 45), deletion(20_000, 500)], [deletion(10_000, 55), deletion(30_000, 40)]
    assert scored(calls, truth)[:4] == (1, 1, 1, 0)
    assert scored(calls, truth, "--min-size", 30, "--max-size", 100)[:4] == (2, 1, 1, 1)
    (tmp_path / "bed").write_text("c\t15000\t25000\n")
    assert scored(calls, truth, "--regions", tmp_path / "bed")[:4] == (0, 0, 1, 0)


def test_what_spells_nothing_is_judged_by_its_junction_and_hides_no_locus(files, scored, tmp_path):
    calls = [
        deletion(8000, 70_000),
        deletion(10_000, 99),
        symbolic("INS", 30_000, "."),
        "500 . N N]c:900] . . . GT 0/1",
    ]
    truth = [deletion(8003, 70_000, "1|0"), deletion(10_000, 99), insertion(30_000, NEW)]
    assert scored(calls, truth)[:4] == (3, 2, 3, 2)
    assert "1 called insertion(s) of unknown size" in run(*files(calls, truth), "--records", tmp_path / "out").out
    assert (tmp_path / "out" / "loci.tsv").read_text().splitlines()[1:] == [
        "c\t10000\t10099\t-99\t.\t-99\t.\tyes",
        "c\t30000\t30000\t.\t+300\t.\t.\tno",
    ]


def test_several_samples_need_a_name(files):
    arguments = files(*[[deletion(10_000, 99, "0/1 1/1")]] * 2, samples="a b")
    assert "Name it with --truth-sample" in refusal(*arguments)
    assert "1.000" in run(*arguments, "--sample", "b").out
