"""What users stored with a release still opens, whole.

The folder `0.1.0` holds files as that release wrote them, all at format version 1: an index, the evidence of a
short-read and a long-read sample of one simulated person, their sites and tallies, and the VCF joined from those.
The folder `format-2` has the sites, tallies and VCF that the next release made from the same evidence, at version 2;
and the evidence, at version 2, of a sample with SNPs and one deletion.
They are never made again. A release that raises a format version adds a folder of its own.
"""

import json
from pathlib import Path

import pytest

from gustafpy.evidence.file import Evidence
from gustafpy.genome.reference import Reference
from tests.family import body, run

FIRST = Path(__file__).parent / "0.1.0"
SAMPLES = ("short", "long")
with_sites, with_evidence = (
    pytest.mark.parametrize(
        "old", sorted(path.parent for path in FIRST.parent.glob(f"*/{name}")), ids=lambda path: path.name
    )
    for name in ("sites", "index")
)


def records(vcf, *keys):
    """Place, alleles and FILTER of each record, with these FORMAT keys of each sample."""
    rows = [line.split("\t") for line in body(vcf)[1:]]
    return [
        (
            *(row[column] for column in (0, 1, 3, 4, 6)),
            *(dict(zip(row[8].split(":"), sample.split(":"), strict=True))[key] for sample in row[9:] for key in keys),
        )
        for row in rows
    ]


def weighed_and_joined(sites, old, folder, ref):
    for name in SAMPLES:
        run("weigh", sites, old / f"{name}.evidence", "--ref", ref, "-o", folder / name)
    return run("join", sites, *(folder / name for name in SAMPLES), "--ref", ref).out


@with_sites
def test_tallies_keep_their_counts_and_likelihoods(old):
    joined = run("join", old / "sites", *(old / f"{name}.tallies" for name in SAMPLES), "--ref", FIRST / "ref.fa").out
    keys = ("GT", "GQ", "PL", "DP", "SR", "PR", "AF", "DR")
    assert len(records(joined)) == 4
    assert records(joined, *keys) == records((old / "calls.vcf").read_text(), *keys)


@with_sites
def test_sites_are_weighed_again(old, tmp_path):
    joined = weighed_and_joined(old / "sites", FIRST, tmp_path, FIRST / "ref.fa")
    assert records(joined, "GT") == records((old / "calls.vcf").read_text(), "GT")


@with_sites
def test_new_tallies_join_old_ones(old, tmp_path):
    run("weigh", old / "sites", FIRST / "short.evidence", "--ref", FIRST / "ref.fa", "-o", tmp_path / "short")
    joined = run("join", old / "sites", tmp_path / "short", old / "long.tallies", "--ref", FIRST / "ref.fa").out
    assert records(joined, "GT") == records((old / "calls.vcf").read_text(), "GT")


@with_evidence
@pytest.mark.parametrize("ref", ["ref.fa", "index"])
def test_evidence_gives_the_same_events_with_or_without_the_index(old, tmp_path, ref):
    run("discover", *(old / f"{name}.evidence" for name in SAMPLES), "--ref", old / ref, "-o", tmp_path / "sites")
    joined = weighed_and_joined(tmp_path / "sites", old, tmp_path, old / ref)
    assert records(joined, "GT") == records((old / "calls.vcf").read_text(), "GT")


@with_evidence
def test_old_evidence_merges_with_a_new_shard(old, tmp_path):
    bases = "".join((FIRST / "ref.fa").read_text().split(">")[1].splitlines()[1:])
    (tmp_path / "more.fa").write_text("".join(f">r{n}\n{bases[n : n + 100]}\n" for n in range(0, 500, 50)))
    ref = ("--ref", old / "index")
    run("extract", tmp_path / "more.fa", "--sample", "short", *ref, "-o", tmp_path / "more")
    merged = run("extract", old / "short.evidence", tmp_path / "more", *ref, "-o", tmp_path / "both")
    assert "1,832 of 99 bp" in merged.err and "fragments of 300 ± 31 bp" in merged.err
    run("weigh", old / "sites", tmp_path / "both", *ref, "-o", tmp_path / "short")
    joined = run("join", old / "sites", tmp_path / "short", old / "long.tallies", *ref).out
    assert records(joined, "GT") == records((old / "calls.vcf").read_text(), "GT")


@pytest.mark.parametrize("with_new_shard", [False, True])
def test_evidence_of_version_2_does_without_snps(tmp_path, with_new_shard):
    """Its spans would all count for the reference's allele beside those of a new shard."""
    evidence, ref = [FIRST.parent / "format-2" / "later.evidence"], ("--ref", FIRST / "ref.fa")
    if with_new_shard:
        bases = "".join((FIRST / "ref.fa").read_text().split(">")[1].splitlines()[1:])
        (tmp_path / "more.fa").write_text(f">r\n{bases[:100]}\n")
        run("extract", tmp_path / "more.fa", "--sample", "later", *ref, "-o", tmp_path / "more")
        run("extract", *evidence, tmp_path / "more", *ref, "-o", tmp_path / "both")
        evidence = [tmp_path / "both"]
    assert not Evidence(evidence[0], Reference.open(FIRST / "ref.fa").genome).has_snps
    run("discover", *evidence, *ref, "-o", tmp_path / "sites")
    run("weigh", tmp_path / "sites", *evidence, *ref, "-o", tmp_path / "tallies")
    joined = run("join", tmp_path / "sites", tmp_path / "tallies", *ref, "--summary", tmp_path / "summary.json").out
    assert [(len(own) - len(alt), *rest) for _, _, own, alt, *rest in records(joined, "GT")] == [(200, "PASS", "0/1")]
    assert json.loads((tmp_path / "summary.json").read_text())["samples"]["later"]["contamination"] is None
