"""Whenever most of the bases go unused, one warning says why, and what to do."""

from dataclasses import replace

import pytest

from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.triage.extract import extract
from tests.inputs.cases import both_ends
from tests.inputs.mapped import FIRST, MATE_UNMAPPED, PAIRED, UNMAPPED, Line, save, unaligned
from tests.lab import Lab, changed, mates
from tests.samples import dna

REF = dna(12_000, "usage")
PIECES = [REF[start : start + 300] for start in range(0, 11_000, 50)]
LINES = [Line(f"r{n}", 0, "chr1", 50 * n + 1, 60, "300M", piece, "*") for n, piece in enumerate(PIECES)]


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path, chr1=REF)


def extracted(lab, lines, groups=None, only=None, **settings):
    file = Input(save(lab.folder / "reads.bam", lines, lab.genome.lengths, groups), only_sample=only)
    return extract("s", [file], lab.reference, Settings(**settings), lab.folder / "evidence", Progress())


READS = {
    "trimmed as adapter, poly-G": [(piece[:50] + "G" * 100,) for piece in PIECES],
    "fit their place poorly. Give --preset noisy": [(changed(piece[:150], range(30, 130, 9)),) for piece in PIECES],
    "If these are amplicons": [mates(piece) for piece in PIECES] * 2 + [mates(piece) for piece in PIECES[:50]],
    "have no place on": [(REF[:2000],)] * 3 + [(dna(9000, "foreign"),)],
}


@pytest.mark.parametrize("reason", READS)
def test_reads_that_are_of_no_use(lab, caplog, reason):
    lab.triage(READS[reason])
    (message,) = caplog.messages
    assert "of the bases are of little or no use" in message and reason in message


def test_a_reference_that_holds_everything_twice(tmp_path, caplog):
    Lab(tmp_path, maternal=REF, paternal=REF).triage(map(mates, PIECES))
    (message,) = caplog.messages
    assert "100% fit several places" in message


def test_even_a_few_long_reads_among_short_ones_are_named(lab, caplog):
    lab.triage([(piece[:100],) for piece in PIECES] + [(REF[:2000],)])
    (message,) = caplog.messages
    assert "8% are in reads of over 1,000 bases" in message and "--preset" in message


@pytest.mark.parametrize(
    ("change", "reason"), [({"flag": 0x200}, "failing quality control"), ({"bases": "*"}, "whose SEQ is '*'")]
)
@pytest.mark.parametrize(("spoilt", "share"), [(40, None), (165, "75%"), (220, "100%")])
def test_records_that_are_passed_over(lab, caplog, change, reason, spoilt, share):
    extracted(lab, [replace(line, **change) for line in LINES[:spoilt]] + LINES[spoilt:])
    assert [f"{share} of the bases" in text and reason in text for text in caplog.messages] == [True] * bool(share)


@pytest.mark.parametrize("removed", [False, True])
def test_a_file_whose_unmapped_reads_were_removed(lab, caplog, removed):
    """As `bowtie2 --no-unal` leaves it."""
    widowed = [replace(line, flag=PAIRED | FIRST | MATE_UNMAPPED) for line in LINES[:20]]
    partners = [replace(line, flag=PAIRED | FIRST << 1 | UNMAPPED, cigar="*") for line in widowed]
    extracted(lab, widowed + LINES[20:] + ([] if removed else partners))
    assert ["the mates of 20 reads" in text for text in caplog.messages] == [True] * removed


def test_another_samples_failed_reads_do_not_count(lab, caplog):
    ours = [replace(line, tags={"RG": "a"}) for line in LINES[:50]]
    theirs = [replace(line, flag=0x200, tags={"RG": "b"}) for line in LINES[50:]]
    assert extracted(lab, ours + theirs, {"a": "s", "b": "t"}, "s").sample.reads == 50
    assert not caplog.messages


@pytest.mark.parametrize(
    ("tags", "amplicon", "warned"), [({"cD": 4}, False, 1), ({"XV": 4}, False, 1), ({"cD": 4}, True, 0), ({}, False, 0)]
)
def test_consensus_reads_with_the_same_ends_are_no_pcr_copies(lab, caplog, tags, amplicon, warned):
    fragments = [both_ends(f"f{number}", piece) for number, piece in enumerate(PIECES + PIECES[:40])]
    extracted(lab, [replace(line, tags=tags) for line in unaligned(fragments)], amplicon=amplicon)
    assert ["UMI consensus" in text and "--amplicon" in text for text in caplog.messages] == [True] * warned
