"""Results do not depend on how the same molecules are presented, or on how the work is divided."""

import random
from dataclasses import replace
from functools import partial

import pytest

from gustafpy.reads.sources import open_reads
from gustafpy.simulate import Library, Shape
from tests.inputs.cases import Fragment, each_read, fastq, make_case, records, turned
from tests.samples import fasta, saved

EVERY_SHAPE = {"lengths": (20_000, 12_000), "shapes": list(Shape), "repeats": 0.15}
SAMPLES = {
    "pairs": lambda folder: make_case(folder, 11, Library(depth=24), **EVERY_SHAPE),
    "single": lambda folder: make_case(folder, 12, Library(depth=24, paired=False), repeats=0.15),
    "long": lambda folder: make_case(folder, 13, Library.long(2500, 20)),
}


def overlapping(folder):
    library = Library(250, 30, fragment_mean=380, fragment_sd=60)
    return make_case(folder, 47, library, (24_000, 16_000), list(Shape), repeats=0.25)


@pytest.fixture(scope="module", params=SAMPLES)
def case(request, tmp_path_factory):
    case = SAMPLES.get(request.param, overlapping)(tmp_path_factory.mktemp(request.param))
    assert len(case.passed(case.calls)) >= len(case.truth) - 1
    return case


@pytest.mark.parametrize("case", [*SAMPLES, "overlapping"], indirect=True)
def test_reverse_complemented_reads_give_the_same_events(case):
    """Pairs then face outward, as those of a jumping library do."""
    assert case.passed(case.call(each_read(turned, case.fragments))) == case.passed(case.calls)


@pytest.mark.parametrize("case", ["pairs", "overlapping"], indirect=True)
def test_swapped_mates_give_the_same_events(case):
    assert case.passed(case.call([Fragment(name, reads[::-1]) for name, reads in case.fragments])) == case.passed(
        case.calls
    )


def test_shuffled_reads_give_identical_records(case, tmp_path):
    shuffled = random.Random(1).sample(case.fragments, len(case.fragments))
    assert records(saved(tmp_path / "reads.fq", fastq(shuffled)), "--ref", case.ref) == case.records


def test_renamed_reads_give_the_same_events(case):
    renamed = [Fragment(f"other:{name}", reads) for name, reads in case.fragments]
    assert case.passed(case.call(renamed)) == case.passed(case.calls)


def test_reordered_contigs_give_the_same_events(case, tmp_path):
    ref = saved(tmp_path / "ref.fa", fasta(dict(reversed(case.contigs.items()))))
    assert case.passed(case.call(ref=ref)) == case.passed(case.calls)


def test_renamed_contigs_give_the_same_events(case, tmp_path):
    """The new names sort the other way round."""
    names = {"chr1": "z", "chr2": "a"}
    ref = saved(tmp_path / "ref.fa", fasta({names[name]: bases for name, bases in case.contigs.items()}))
    calls = case.call(ref=ref)
    assert case.passed(with_contigs(calls, {new: old for old, new in names.items()})) == case.passed(case.calls)


def with_contigs(calls, names):
    for call in calls:
        junctions = []
        for junction in call.event.junctions:
            first, *second = (end._replace(contig=names[end.contig]) for end in junction.breakends)
            junctions.append(replace(junction, first=first, second=second[0] if second else None))
        yield replace(call, event=replace(call.event, junctions=tuple(junctions)))


@pytest.mark.parametrize(("threads", "batch_bytes"), [(1, 9_000), (3, 70_000)])
def test_any_thread_count_and_batch_size_give_identical_records(case, monkeypatch, threads, batch_bytes):
    wanted = case.records
    monkeypatch.setattr("gustafpy.triage.extract.open_reads", partial(open_reads, batch_bytes=batch_bytes))
    assert records(case.reads, "--ref", case.ref, "-t", threads) == wanted


def test_a_bam_in_small_batches_on_threads_gives_identical_records(clean, bam, monkeypatch):
    wanted = records(bam, "--ref", clean.ref)
    monkeypatch.setattr("gustafpy.triage.extract.open_reads", partial(open_reads, batch_bytes=9_000))
    assert records(bam, "--ref", clean.ref, "-t", 2) == wanted
