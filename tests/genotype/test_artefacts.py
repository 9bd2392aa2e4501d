"""What a library makes by itself does not pass, and a real event in the same library does."""

import random

import pytest

from gustafpy.dna import revcomp
from gustafpy.evidence.artefacts import DISTANT, FOLD_BACK, JUMP_BACK
from gustafpy.model import Filter, Kind
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.simulate import Library
from gustafpy.triage.extract import extract
from tests.lab import Lab, changed, mates, passed, reads_of
from tests.samples import dna

REF = dna(30_000, "artefacts")
RNG_SEED = 4


def folded(at, back, rng):
    return mates(REF[at - rng.randint(110, 170) : at] + revcomp(REF[at - back - rng.randint(40, 140) : at - back]))


def jumped(at, back, rng):
    return mates(REF[at - rng.randint(40, 140) : at] + REF[at - back : at - back + rng.randint(110, 170)])


def scattered(make, count, rng):
    return [make(rng.randrange(1500, len(REF) - 1000), rng.randint(20, 600), rng) for _ in range(count)]


@pytest.mark.parametrize(("make", "shape"), [(folded, FOLD_BACK), (jumped, JUMP_BACK)])
def test_each_shape_is_measured_apart_from_real_events(tmp_path, make, shape):
    lab, rng = Lab(tmp_path, chr1=REF), random.Random(RNG_SEED)
    donor = REF[:5000] + revcomp(REF[5000:5600]) + REF[5600:20_600] + REF[20_000:]
    clean, dirty = (lab.triage(reads_of(donor) + scattered(make, count, rng)).sample.artefacts for count in (0, 400))
    assert max(clean.values()) < 0.002 and dirty[DISTANT] < 0.002
    assert 0.03 < dirty[shape] < 0.09


@pytest.mark.parametrize(("make", "reason"), [(folded, Filter.FOLD_BACK), (jumped, Filter.LOW_SUPPORT)])
def test_a_hot_spot_fails_where_its_shape_is_common_and_a_deletion_passes(tmp_path, make, reason):
    lab, rng = Lab(tmp_path, chr1=REF), random.Random(RNG_SEED)
    fragments = reads_of(REF, REF[:25_000] + REF[25_200:]) + scattered(make, 400, rng)
    calls = lab.run(lab.triage(fragments + [make(10_000, 90, rng) for _ in range(16)])).call()
    assert [(event.kind, event.size) for event in passed(calls)] == [(Kind.DELETION, 200)]
    (hot,) = (
        call for call in calls if 9850 < call.event.start < 10_010 and call.genotypes["sample"].split_reads[1] > 4
    )
    assert reason in hot.filters


def test_tails_that_are_garbled_after_a_run_of_one_base_are_cut_off(tmp_path):
    bases = REF[:4000] + "A" * 18 + REF[4000:8000]
    lab, garbled = Lab(tmp_path, chr1=bases), bases[:4018] + changed(bases[4018:], range(2, 80, 3))
    reads = [(bases[at : at + 100], "I" * 100) for at in range(0, 7900, 4)]
    reads += [(garbled[at : at + 100], ("I" * (4018 - at) + "+5I" * 30)[:100]) for at in range(3950, 3980, 3)]
    random.Random(0).shuffle(reads)
    (tmp_path / "reads.fq").write_text("".join(f"@r{n}\n{read}\n+\n{marks}\n" for n, (read, marks) in enumerate(reads)))
    evidence = extract("s", [Input(tmp_path / "reads.fq")], lab.reference, Settings(), tmp_path / "s", Progress())
    assert len(evidence.discordant(0, 2**40)) == 0
    assert len(evidence.spans(0, 2**40, without=0)) == len(reads)


def test_a_primer_dimer_is_no_deletion(tmp_path):
    lab, amplicon = Lab(tmp_path, chr1=REF[:2000]), REF[800:1130]
    lost = amplicon[:150] + amplicon[210:]
    fragments = [mates(bases, 250) for bases in [amplicon] * 200 + [lost] * 50 + [amplicon[:26] + amplicon[-26:]] * 100]
    calls = lab.run(lab.triage(fragments, amplicon=True), amplicon=True).call()
    assert [(call.event.size, call.genotypes["sample"].fraction) for call in calls if call.passed] == [
        (60, pytest.approx(0.2, abs=0.002))
    ]


@pytest.mark.parametrize("shares", [(2, 2, 0), (1, 1, 2)], ids=["compound heterozygote", "subclones"])
def test_insertions_at_one_place_share_the_molecules(tmp_path, shares):
    alleles = [REF[:3000] + bases + REF[3000:6000] for bases in (dna(70, "one"), dna(70, "other"), "")]
    donors = [allele for allele, count in zip(alleles, shares, strict=True) for _ in range(count)]
    calls = Lab(tmp_path, chr1=REF[:6000]).call(*donors, library=Library(depth=120))
    genotypes = [call.genotypes["sample"] for call in calls if call.passed]
    assert [genotype.copies for genotype in genotypes] == [1, 1]
    assert [genotype.fraction for genotype in genotypes] == pytest.approx([n / 4 for n in shares[:2]], abs=0.08)
