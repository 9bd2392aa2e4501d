"""A long read is cut into stretches that agree with the reference, and windows around its breaks."""

import pytest

from gustafpy.dna import decode, revcomp
from gustafpy.genome.intervals import merged
from tests.lab import Lab, changed
from tests.samples import dna

REF = dna(80_000, "long")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("long"), chr1=REF)


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
@pytest.mark.parametrize(
    ("left", "middle", "right", "stretches"),
    [
        (REF[1000:3000], "", REF[3030:5000], [(1000, 3000), (3030, 5000)]),
        (REF[1000:3000], dna(30, "new"), REF[3000:5000], [(1000, 3000), (3000, 5000)]),
        (REF[1000:3000], revcomp(REF[3000:3040]), REF[3040:5000], [(1000, 3000), (3040, 5000)]),
        (REF[1000:3000], "", revcomp(REF[20_000:22_000]), [(1000, 3000), (20_000, 22_000)]),
        (REF[1000:3000], dna(400, "new"), "", [(1000, 3000)]),
    ],
    ids=["deletion", "insertion", "short inversion", "split", "single breakend"],
)
def test_a_break_gets_one_window_with_both_flanks(lab, left, middle, right, stretches, strand):
    evidence = lab.triage([(strand(left + middle + right),)])
    origin, spans = lab.genome.linear("chr1", 0), evidence.spans(0, 2**40)[["position", "length"]].tolist()
    assert [(start - origin, start - origin + size) for start, size in spans] == [
        pytest.approx(s, abs=8) for s in stretches
    ]
    discordant = evidence.discordant(0, 2**40).distinct()
    assert len(discordant) == 1
    assert strand(left[-200:] + middle + right[:200]) in decode(discordant.sequences()[0])


def test_a_contig_with_small_variants_is_covered_by_spans_alone(lab):
    contig = changed(REF[:40_000] + REF[40_005:], range(300, 79_000, 700))
    evidence = lab.triage([(contig,)], fasta=True)
    spans, origin = evidence.spans(0, 2**40)[["position", "length"]].tolist(), lab.genome.linear("chr1", 0)
    assert merged([(start, start + size) for start, size in spans]) == [(origin, origin + len(REF))]
    assert not len(evidence.discordant(0, 2**40))
