"""A catalogue's phased genotypes are whole haplotypes of its tandem repeats."""

import random

import pytest

from gustafpy.pipeline.catalogue import read_catalogue
from gustafpy.pipeline.phased import UNKNOWN, alleles_of
from tests.lab import Lab, changed
from tests.repeats.arrays import LEFT, LIBRARY, haplotype, units
from tests.samples import saved

ARRAY = units(12, "phased") * 2
REF, START, END = haplotype(ARRAY), len(LEFT), len(LEFT) + 960


def catalogue(folder, rows):
    """Each row has a start and an end, what stands there, and the genotypes."""
    samples = [f"s{number}" for number in range(len(rows[0][3]))]
    lines = [
        ["##fileformat=VCFv4.2"],
        ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples],
    ]
    for start, end, bases, genotypes in rows:
        symbolic = bases.startswith("<")
        alleles = (REF[start - 1], bases) if symbolic else (REF[start - 1 : end], REF[start - 1] + bases)
        lines.append(["chr1", str(start), ".", *alleles, ".", ".", f"END={end}", "GT", *genotypes])
    return saved(folder / "known.vcf", "".join("\t".join(line) + "\n" for line in lines))


def edited(rows):
    bases = REF
    for start, end, new, *_ in sorted(rows, reverse=True):
        bases = bases[:start] + new + bases[end:]
    return bases


@pytest.mark.parametrize(
    ("columns", "alleles"),
    [
        ("0|1\t2|.", [0, 1, 2, UNKNOWN]),
        ("0|12:5\t1/1:.\t0/1:7\t1", [0, 12, 1, 1, UNKNOWN, UNKNOWN, 1, UNKNOWN]),
        (".\t./.", [UNKNOWN] * 4),
    ],
)
def test_only_phased_or_homozygous_genotypes_give_alleles(columns, alleles):
    assert alleles_of(columns).tolist() == alleles


@pytest.mark.parametrize("order", [1, -1])
def test_each_haplotype_is_spelled_with_its_small_variants_whatever_the_order_of_the_file(tmp_path, order):
    snp = START + 7, START + 8, changed(REF[START + 7], [0]), ["1|1", "0|0", "0|0"]
    loss = START + 100, START + 180, "<DEL>", ["1|0", "0|0", "0|0"]
    gain = START + 400, START + 400, ARRAY[1] * 2, ["0|0", "1|0", "0/1"]
    lab = Lab(tmp_path, chr1=REF)
    origin, known = (
        lab.genome.linear("chr1", 0),
        read_catalogue(catalogue(tmp_path, [snp, loss, gain][::order]), lab.genome, 30),
    )
    expected = [edited(rows)[START : -len(REF) + END] for rows in ([snp, (*loss[:2], "")], [snp], [gain], [])]
    assert known.phased.haplotypes(origin + START, origin + END) == dict.fromkeys(expected, 0.25)


def test_of_500_haplotypes_the_samples_own_are_chosen_with_all_their_variants(tmp_path):
    """Each has SNPs and two changes of length, and only their sum is the allele."""
    rng = random.Random(3)
    snps = [(at, at + 1, changed(REF[at], [0])) for at in range(START + 5, END, 31)]
    first = [(START + 50, START + 50, REF[START + 50 :][:160] * count) for count in range(1, 6)]
    second = [(START + 700, START + 700, REF[START + 700 :][:40] * count) for count in range(1, 4)]
    people = [{*rng.sample(snps, 6), rng.choice(first), rng.choice(second)} for _ in range(500)]
    rows = [
        (
            *variant,
            [f"{variant in one:d}|{variant in other:d}" for one, other in zip(people[::2], people[1::2], strict=True)],
        )
        for variant in sorted(snps + first + second)
    ]
    donors = edited(people[0]), next(each for each in map(edited, people) if len(each) != len(edited(people[0])))
    calls = Lab(tmp_path, chr1=REF).call(*donors, library=LIBRARY, known=catalogue(tmp_path, rows))
    found = sorted((call.event.size, call.known) for call in calls if call.passed)
    assert found == sorted((len(each) - len(REF), True) for each in donors)
