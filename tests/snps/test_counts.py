"""Allele counts, against those of the fragments as they were made."""

import random
from dataclasses import replace

import numpy as np
import pytest

from gustafpy.dna import encode, revcomp
from gustafpy.evidence.fragments import SPAN
from gustafpy.evidence.mismatches import Spans
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.snps.counts import EDGE, counted_at
from gustafpy.triage import mapper
from gustafpy.triage.extract import extract, join_shards
from tests.lab import HIFI, Lab, changed, mates
from tests.samples import dna

REF = dna(12_000, "snps")
PLACES = list(range(1000, 11_000, 490))
OTHER = changed(REF, PLACES)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("snps"), chr1=REF)


def table(snps, lab):
    return {pos - lab.genome.starts[0]: (ref, alt) for pos, ref, alt in snps[["position", "ref", "alt"]].tolist()}


def cuts(seed, count=1500):
    """Distinct fragments, some so short that their mates overlap."""
    rng = random.Random(seed)
    return sorted({(start := rng.randrange(11_500), start + rng.randint(110, 400)) for _ in range(count)})


def reading(fragments, place):
    def reads(start, end):
        return start + EDGE <= place < start + 100 - EDGE or end - 100 + EDGE <= place < end - EDGE

    return sum(reads(*bounds) for bounds in fragments)


def pairs(bases, fragments):
    return [mates(bases[start:end])[:: 1 if start % 2 else -1] for start, end in fragments]


@pytest.mark.parametrize("seed", range(20))
def test_mismatches_follow_their_spans(seed):
    rng = np.random.default_rng(seed)
    rows = np.zeros(30, SPAN)
    rows["position"] = rng.integers(0, 2**33, len(rows))
    offsets = [np.unique(rng.choice([0, 1, 4095, 4096, 8190, 29_999], rng.integers(0, 4))) for _ in rows]
    owners = np.arange(len(rows)).repeat(list(map(len, offsets)))
    places, kinds = rows["position"][owners] + np.concatenate(offsets), rng.integers(1, 8, len(owners))
    order = rng.permutation(len(rows))[:20]
    found = np.column_stack(Spans.of(rows, owners, places, kinds).take(order).mismatches())
    assert found[found[:, 1] > 0].tolist() == [
        [places[n], kinds[n]] for row in order for n in np.flatnonzero(owners == row)
    ]


def test_each_molecule_counts_once(lab):
    fragments = cuts(1)
    plain, other = fragments[::2], fragments[1::2]
    evidence = lab.triage(pairs(REF, plain) + pairs(OTHER, other) * 2)
    assert table(evidence.snps(), lab) == {place: (reading(plain, place), reading(other, place)) for place in PLACES}
    assert evidence.snps()["change"].tolist() == (encode(REF) ^ encode(OTHER))[PLACES].tolist()


def test_a_sample_is_counted_at_the_snps_of_another(lab):
    snps, fragments = lab.triage(pairs(OTHER, cuts(2))).snps(), cuts(3)
    plain, other = fragments, cuts(4, 40)
    other = sorted(set(other) - set(plain))
    evidence = lab.triage(pairs(REF, plain) + pairs(OTHER, other))
    assert not len(evidence.snps())
    assert table(counted_at(evidence, snps), lab) == {at: (reading(plain, at), reading(other, at)) for at in PLACES}


@pytest.mark.parametrize(("new", "lost"), [("", 3), ("GATTAC", 0)])
def test_a_snp_beside_a_small_indel_keeps_its_reads(lab, new, lost):
    donor = OTHER
    for place in reversed(PLACES):
        donor = donor[: place + 30] + new + donor[place + 30 + lost :]
    counts = table(lab.triage(pairs(donor, cuts(5))).snps(), lab)
    assert [counts[place][0] for place in PLACES] == [0] * len(PLACES)
    assert np.mean([counts[place][1] for place in PLACES]) > 18


def test_bases_of_poor_quality_make_no_snp(lab, tmp_path):
    with (tmp_path / "reads.fq").open("w") as file:
        for start in range(0, 3000, 7):
            bases = OTHER[start : start + 100]
            qualities = "".join("+" if start + n == PLACES[0] else "I" for n in range(100))
            bases, qualities = (revcomp(bases), qualities[::-1]) if start % 2 else (bases, qualities)
            file.write(f"@r{start}\n{bases}\n+\n{qualities}\n")
    evidence = extract("s", [Input(tmp_path / "reads.fq")], lab.reference, Settings(), tmp_path / "e", Progress())
    assert list(table(evidence.snps(), lab)) == PLACES[1:5]


def test_shards_count_as_the_whole(lab, tmp_path):
    reads = pairs(REF, cuts(6)) + pairs(OTHER, cuts(7))
    shards = [lab.triage(reads[first::9]) for first in range(9)]
    joined = join_shards(shards, lab.genome, tmp_path / "joined", 1, Progress())
    assert joined.snps().tolist() == lab.triage(reads[::-1]).snps().tolist() and len(joined.snps()) == len(PLACES)


@pytest.mark.parametrize("mapped", [False, True])
def test_long_reads_are_counted_with_or_without_the_mapper(lab, monkeypatch, mapped):
    if mapped:
        monkeypatch.setattr(mapper, "unbroken_mapping", lambda *_: None)
    counts = table(lab.sequence(OTHER, library=replace(HIFI, error_rate=0.02), preset="hifi").snps(), lab)
    ref, alt = np.sum(list(counts.values()), axis=0)
    assert list(counts) == PLACES and ref < 0.02 * alt and alt > 12 * len(PLACES)
