"""Reads of a middling length, alone and among long ones as adaptive sampling leaves them."""

import pytest

from tests.lab import Lab, mates, passed, with_errors
from tests.samples import dna

REF = dna(120_000, "adaptive")
MIDDLING = [REF[start : start + 500] for start in range(0, 20_000, 200)]


def test_adaptive_sampling_is_long_reads_with_the_depth_and_length_of_its_targets(tmp_path, caplog):
    """Over two thirds of the bases are in rejected reads."""
    haplotypes = REF[50_000:58_000], REF[50_000:54_000] + REF[54_500:58_500]
    kept = [haplotypes[n % 2][100 * n :][:6000] for n in range(20)]
    rejected = [REF[start : start + 500] for start in range(0, len(REF) - 500, 200) if not 49_500 < start < 58_000]
    lab = Lab(tmp_path, chr1=REF)
    evidence = lab.triage((with_errors(read, 0.03, n),) for n, read in enumerate(rejected + kept))
    sample = evidence.sample
    assert (sample.preset, sample.reads) == ("noisy", 20) and 15 < sample.depth <= 20
    assert sample.read_length == pytest.approx(6000, abs=50) and "adaptive sampling" in caplog.text
    (event,) = passed(lab.run(evidence).call())
    assert (event.start, event.size) == pytest.approx((54_000, 500), abs=10)


@pytest.mark.parametrize(
    ("reads", "preset"),
    [
        ([(read,) for read in MIDDLING], "short"),
        ([(with_errors(read, 0.05, read),) for read in MIDDLING], "noisy"),
        ([(read,) for read in [*MIDDLING, REF[:3000]]], "hifi"),
        ([mates(read, 400) for read in MIDDLING], "short"),
        ([(read[:150],) for read in MIDDLING] + [(REF[:3000],)], "short"),
    ],
    ids=["accurate", "noisy", "with a long one", "paired", "illumina with a long one"],
)
def test_reads_of_a_middling_length(tmp_path, reads, preset):
    assert Lab(tmp_path, chr1=REF[:21_000]).triage(reads).sample.preset == preset
