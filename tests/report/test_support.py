"""`call --evidence-bam`."""

import shutil
from collections import Counter

import dnaio
import numpy as np
import pysam
import pytest

from gustafpy import events
from gustafpy.model import Region
from gustafpy.simulate import Library, random_genome
from gustafpy.vcf.read import read_variants
from tests.family import refusal, run
from tests.report.pages import write_inputs


def check_alignments(path, genome):
    """NM agrees with the reference, and is small. Returns the records."""
    with pysam.AlignmentFile(path) as file:
        records = list(file.fetch())
    for record in (record for record in records if record.has_tag("NM")):
        bases = genome.fetch(record.reference_name, 0, record.reference_end)
        pairs = record.get_aligned_pairs(matches_only=True)
        gaps = sum(size for step, size in record.cigartuples if step in (pysam.CINS, pysam.CDEL))
        mismatches = sum(record.query_sequence[read] != bases[reference] for read, reference in pairs)
        assert gaps + mismatches == record.get_tag("NM") and mismatches < 0.1 * len(pairs)
    return records


def test_each_call_has_the_fragments_that_its_record_counts(trio):
    records = check_alignments(trio.folder / "evidence.bam", trio.genome)
    firsts = [record for record in records if record.is_read1 and not record.is_supplementary]
    found = Counter((name, record.get_tag("RG")) for record in firsts for name in record.get_tag("ZE").split(","))
    counted = Counter()
    for variant in read_variants(trio.folder / "calls.vcf", trio.genome).variants:
        keys, columns = variant.records[0].fields[-2:]
        for sample, column in zip(variant.samples, columns.split("\t"), strict=True):
            values = dict(zip(keys.split(":"), column.split(":"), strict=True))
            counted[variant.id, sample] = sum(int(values[key].split(",")[1]) for key in ("SR", "PR"))
    assert found == +counted and any(record.is_supplementary for record in records)
    assert all(record.query_name.startswith("unnamed.") == (not record.query_sequence) for record in records)


@pytest.mark.parametrize("library", [Library(), Library(outward=True), Library.long(2000, 15)])
def test_reads_are_as_sequenced_and_split_at_the_cuts(tmp_path, library):
    genome = random_genome(np.random.default_rng(1), [8000])
    deletion = events.replacement(genome, Region("chr1", 3000, 5000))
    _, *arguments = write_inputs(tmp_path, genome, {}, [[deletion]], library)
    run("call", *arguments, "--evidence-bam", tmp_path / "e.bam")
    sequenced = {}
    for mate, path in enumerate(arguments[: 1 + library.paired]):
        with dnaio.open(path) as reads:
            sequenced |= {(read.name, mate): read.sequence for read in reads}
    records = [record for record in check_alignments(tmp_path / "e.bam", genome) if record.query_sequence]
    assert all(r.get_forward_sequence() in sequenced[r.query_name.split("#")[0], r.is_read2] for r in records)
    split = [record for record in records if record.has_tag("SA")]
    assert len(split) >= 10
    assert all(min(abs(r.reference_end - deletion.start), abs(r.reference_start - deletion.end)) < 25 for r in split)


def test_the_reads_are_not_overwritten(trio, tmp_path):
    reads = shutil.copy(trio.folder / "evidence.bam", tmp_path / "reads.bam")
    assert "would overwrite the reads" in refusal("call", reads, "--ref", trio.ref, "--evidence-bam", reads)
