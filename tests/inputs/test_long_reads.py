"""Long reads and assemblies, raw and already mapped."""

import os
import shutil
import threading
from dataclasses import replace

import numpy as np
import pysam
import pytest

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.genome.reference import Reference
from gustafpy.model import Locus, Region
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.simulate import Library, apply_events, random_genome
from gustafpy.triage.extract import extract
from gustafpy.triage.mapper import Mapper
from tests.family import body, refusal, run
from tests.inputs.cases import Case, assert_near, case_of, make_case, records
from tests.inputs.mapped import SUPPLEMENTARY, mapped, save, unaligned
from tests.samples import fasta, saved

LARGE = {"lengths": (30_000, 14_000), "sizes": (300, 1500), "spacing": 1500, "distances": (2000, 3000)}


@pytest.fixture(scope="module")
def hifi(tmp_path_factory):
    return make_case(tmp_path_factory.mktemp("hifi"), 6, Library.long(3000, 24), **LARGE)


@pytest.fixture(scope="module")
def long_lines(hifi):
    lines = mapped(hifi.ref, hifi.fragments, "map-hifi")
    assert any(line.flag & SUPPLEMENTARY and "H" in line.cigar for line in lines)
    return lines


def test_accurate_reads_give_the_truth(hifi):
    assert hifi.passed(hifi.calls) == hifi.expected


def test_noisy_reads_are_recognised(hifi, tmp_path):
    case = case_of(tmp_path, hifi.genome, hifi.truth, Library.long(3000, 24, 0.08))
    assert_near(case.calls, case.truth, 20)


@pytest.mark.parametrize("suffix", ["bam", "cram", "sam"])
def test_mapped_reads_with_hard_clipped_supplementaries(hifi, long_lines, tmp_path, suffix):
    file = save(tmp_path / f"reads.{suffix}", long_lines, hifi.genome.lengths, ref=shutil.copy(hifi.ref, tmp_path))
    assert hifi.passed(hifi.call(file)) == hifi.expected


@pytest.mark.parametrize("form", ["cram", "sam", "pipe"])
def test_alignments_and_haplotags_are_kept_in_every_container(hifi, long_lines, tmp_path, monkeypatch, form):
    lines = [replace(line, tags=line.tags | {"HP": 1, "PS": 77}) for line in long_lines]
    bam = save(tmp_path / "reads.bam", lines, hifi.genome.lengths)
    if form == "pipe":
        os.mkfifo(file := tmp_path / "pipe")
        threading.Thread(target=file.write_bytes, args=[bam.read_bytes()], daemon=True).start()
    else:
        file = save(tmp_path / f"reads.{form}", lines, hifi.genome.lengths, ref=shutil.copy(hifi.ref, tmp_path))
    monkeypatch.delattr(Mapper, "map")
    stored = [
        extract("s", [Input(each)], Reference.open(hifi.ref), Settings(), tmp_path / f"{n}", Progress())
        for n, each in enumerate((bam, file))
    ]
    assert stored[0].path.read_bytes() == stored[1].path.read_bytes()
    assert (stored[1].discordant_rows(0, 2**40)["reads"]["edits"] == 77).any(axis=1).all()


QUIRKS = {
    "no SA": lambda lines: [replace(line, tags={}) for line in lines],
    "dangling SA": lambda lines: [line for line in lines if not line.flag & SUPPLEMENTARY],
    "SA off the contig": lambda lines: [
        replace(line, tags={"SA": "chr2,13990,+,99S900M,60,0;"} | line.tags) for line in lines
    ],
    "no qualities": lambda lines: [replace(line, qualities="*") for line in lines],
    "MAPQ 255": lambda lines: [replace(line, quality=255) for line in lines],
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_quirks_of_records_cost_no_event(hifi, long_lines, tmp_path, quirk):
    file = save(tmp_path / "reads.bam", QUIRKS[quirk](long_lines), hifi.genome.lengths)
    assert hifi.passed(hifi.call(file)).keys() == hifi.expected.keys()


def test_an_unaligned_bam_gives_the_records_of_its_fastq(hifi, tmp_path):
    assert (
        records(save(tmp_path / "reads.bam", unaligned(hifi.fragments), {}, sort=False), "--ref", hifi.ref)
        == hifi.records
    )


@pytest.mark.parametrize("share", [1, 0.5])
def test_reads_that_no_mapper_has_seen_are_mapped_though_the_header_lists_contigs(hifi, tmp_path, share):
    cut = int(share * len(hifi.fragments))
    lines = mapped(hifi.ref, hifi.fragments[cut:], "map-hifi") + unaligned(hifi.fragments[:cut])
    outcome = run("call", save(tmp_path / "reads.bam", lines, hifi.genome.lengths), "--ref", hifi.ref, "-t", 1)
    assert body(outcome.out) == hifi.records
    assert f"reads   {len(hifi.fragments)} of" in outcome.err and "100.0% placed" in outcome.err


def test_a_few_unmapped_reads_are_counted(hifi, long_lines, tmp_path):
    file = save(tmp_path / "reads.bam", long_lines + unaligned(hifi.fragments[:5]), hifi.genome.lengths)
    reads = len(hifi.fragments) + 5
    summary = run("call", file, "--ref", hifi.ref, "-t", 1).err
    assert f"reads   {reads} of" in summary and f"{1 - 5 / reads:.1%} placed" in summary


def test_equals_signs_for_bases(hifi, long_lines, tmp_path):
    file = save(tmp_path / "reads.bam", long_lines, hifi.genome.lengths)
    with (
        pysam.AlignmentFile(file) as full,
        pysam.AlignmentFile(terse := tmp_path / "e.bam", "wb", template=full) as out,
    ):
        for record in full:  # as `samtools calmd -e` writes them
            letters, contig = list(record.query_sequence), hifi.contigs[record.reference_name]
            for offset, pos in record.get_aligned_pairs(matches_only=True):
                letters[offset] = "=" if letters[offset] == contig[pos] else letters[offset]
            record.query_sequence, record.query_qualities = "".join(letters), record.query_qualities
            out.write(record)
    assert records(terse, "--ref", hifi.ref) == records(file, "--ref", hifi.ref)


@pytest.mark.parametrize("lost", [28, 20_000])
def test_a_truncated_bam_is_refused(hifi, long_lines, tmp_path, lost):
    file = save(tmp_path / "reads.bam", long_lines, hifi.genome.lengths)
    assert "truncated" in refusal("call", saved(file, file.read_bytes()[:-lost]), "--ref", hifi.ref)


def test_a_preset_overrides_what_is_recognised(hifi):
    recognised, told = (run("call", hifi.reads, "--ref", hifi.ref, *more).err for more in ([], ["--preset", "noisy"]))
    assert "(hifi)" in recognised and "(noisy)" in told
    assert hifi.passed(hifi.call(preset="noisy")) == hifi.expected


def test_short_and_long_lanes_of_one_sample_are_refused(hifi, tmp_path):
    short = case_of(tmp_path, hifi.genome, {}, Library(depth=1))
    sheet = saved(tmp_path / "sheet.csv", f"sample,reads\na,{short.reads}\na,{hifi.reads}\n")
    assert "both short and long" in refusal("call", "--samples", sheet, "--ref", hifi.ref)


@pytest.fixture(scope="module")
def rearranged(tmp_path_factory):
    genome = random_genome(np.random.default_rng(7), [200_000, 120_000, 60_000], repeats=0.2)
    planted = [
        events.inversion(genome, Region("chr1", 10_000, 50_000)),
        events.replacement(genome, Region("chr1", 60_000, 85_000)),
        events.tandem_duplication(genome, Region("chr1", 100_000, 115_000)),
        events.moved_piece(genome, Region("chr1", 130_000, 150_000), Locus("chr2", 20_000), inverted=True),
        events.dispersed_duplication(genome, Region("chr2", 40_000, 52_000), Locus("chr1", 170_000)),
        events.exchange(genome, Locus("chr2", 90_000), Locus("chr3", 30_000)),
    ]
    return Case(tmp_path_factory.mktemp("rearranged"), genome, dict.fromkeys(planted, 1), [])


def assembly_calls(case, contigs, **options):
    text = fasta({f"tig{number}": bases for number, bases in enumerate(contigs)})
    return case.passed(case.call(saved(case.folder / "assembly.fa", text), **options))


def test_an_assembly_with_large_rearrangements(rearranged):
    one, two, three = apply_events(rearranged.genome, rearranged.truth).values()
    contigs = [one[:55_000], revcomp(one[55_000:]), two, revcomp(three), two[:300]]
    assert assembly_calls(rearranged, contigs, ploidy=1) == rearranged.expected


def test_an_assembly_of_both_haplotypes(rearranged):
    contigs = [*apply_events(rearranged.genome, rearranged.truth).values(), *rearranged.contigs.values()]
    assert assembly_calls(rearranged, contigs) == rearranged.expected


def test_the_gaps_of_a_scaffold_are_no_events(rearranged):
    """Assemblers write 100 N for a gap of unknown size."""
    bases = rearranged.contigs["chr3"]
    assert assembly_calls(rearranged, [("N" * 100).join([bases[:20_000], bases[20_800:40_000], bases[40_020:]])]) == {}
