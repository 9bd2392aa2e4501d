import numpy as np
import pytest

from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.simulate import Shape, plant, random_bases, random_genome, small_variants
from gustafpy.simulate.dataset import write_truth
from gustafpy.simulate.donor import make_donor
from gustafpy.simulate.person import read_person

BASES = random_bases(np.random.default_rng(0), 1000)
GENOME = Genome.from_sequences([("1", BASES + "N" * 50)])
NEW = "GATTACAGATTACAGGATTACA"


def other(pos):
    return revcomp(BASES[pos - 1])


def person(tmp_path, *rows, samples="a", sample=None):
    lines = ["#CHROM POS ID REF ALT QUAL FILTER INFO" + (f" FORMAT {samples}" if samples else "")]
    for pos, length, alt, genotype, *more in rows:
        ref = BASES[pos - 1 : pos - 1 + length] if isinstance(length, int) else length
        lines.append(f"chr1 {pos} . {ref} {alt} . {more[0] if more else 'PASS .'} GT {genotype}")
    (tmp_path / "p.vcf").write_text("\n".join(lines).replace(" ", "\t") + "\n")
    return read_person(tmp_path / "p.vcf", GENOME, np.random.default_rng(1), sample)


def spelled(donor):
    return [haplotype["1"].rstrip("N") for haplotype in donor.haplotypes(GENOME)]


def test_each_haplotype_is_spelled_from_literal_and_symbolic_alleles(tmp_path):
    donor = person(
        tmp_path,
        (10, 1, other(10), "0|1"),
        (100, 1, f"{BASES[99]}{NEW},{BASES[99]}TT", "2|1"),
        (200, 51, BASES[199], "1|."),
        (300, 1, "<INV>", "1", "PASS END=400"),
        (500, 1, "<DUP>", "0|1", "PASS END=550"),
        (600, 1, other(600), "0|0"),
    )
    b, inverted = BASES, revcomp(BASES[300:400])
    assert spelled(donor) == [
        b[:100] + "TT" + b[100:200] + b[250:300] + inverted + b[400:],
        b[:9] + other(10) + b[10:100] + NEW + b[100:300] + inverted + b[400:550] + b[500:],
    ]
    assert (len(donor.events), len(donor.small)) == (4, 2)


def test_what_cannot_be_sequenced_is_left_out_and_named(tmp_path, caplog):
    donor = person(
        tmp_path,
        (200, 51, BASES[199], "1|0"),
        (220, 1, other(220), "1|1"),
        (300, 1, other(300), "1|1", "LowQual ."),
        (400, 1, "<INS>", "1|1", "PASS SVLEN=300"),
        (1020, "A", "C", "1|1"),
    )
    assert spelled(donor) == [BASES[:200] + BASES[250:], BASES[:219] + other(220) + BASES[220:]]
    for words, line in (("overlapping", 3), ("FILTER", 4), ("no sequence", 5), ("has N", 6)):
        assert any(words in message and f"line {line})" in message for message in caplog.messages)


def test_unphased_genotypes_go_to_either_haplotype(tmp_path, caplog):
    donor = person(tmp_path, *((pos, 1, other(pos), "0/1") for pos in range(10, 400, 10)))
    assert set(donor.small.values()) == {(True, False), (False, True)} and "39 genotypes phased at" in caplog.text


def test_one_sample_of_several(tmp_path):
    donor = person(tmp_path, (10, 1, other(10), "0|0 1|0"), samples="a b", sample="b")
    assert list(donor.small.values()) == [(True, False)]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ((10, 1, "A", "0|1 1|1"), {"samples": "a b"}, r"2 samples.*--sample \(a, b\)"),
        ((10, 1, "A", "0|1"), {"sample": "z"}, "no sample 'z'"),
        ((10, 1, "A", "0|1"), {"samples": ""}, "no genotypes"),
        ((10, 1, "A", "het"), {}, "line 2.*GT is 'het'"),
        ((10, other(10), BASES[9], "1|1"), {}, "line 2.*one assembly"),
        ((10, 1, other(10), "0|0"), {}, "no variant"),
    ],
)
def test_refusals(tmp_path, row, options, message):
    with pytest.raises(InputError, match=message):
        person(tmp_path, row, **options)


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_truth_gives_its_donor_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, [30_000, 30_000])
    events = plant(genome, rng, {shape: 1 for shape in Shape if shape is not Shape.EXCHANGE})
    donor = make_donor(rng, events, small_variants(genome, rng, 0, 0), 2)
    write_truth(tmp_path / "truth.vcf", genome, {"donor": donor})
    assert read_person(tmp_path / "truth.vcf", genome, rng).haplotypes(genome) == donor.haplotypes(genome)
