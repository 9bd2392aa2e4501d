"""Long reads from a BAM, with the alignments that they have."""

import gzip

import pysam
import pytest

from gustafpy import events
from gustafpy.dna import decode, revcomp
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.reads.inputs import Input
from gustafpy.reads.long_alignments import long_reads
from gustafpy.reads.sources import open_reads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.triage.extract import extract
from tests.lab import Lab, passed
from tests.samples import dna, fragments

REF = dna(20_000, "long")
GENOME = Genome.from_sequences([("chr1", REF)])
HEADER = "@SQ\tSN:1\tLN:20000\n@SQ\tSN:decoy\tLN:5000\n@RG\tID:x\n@RG\tID:y\n"
BASES = dna(100, "read")


def bam(folder, *records):
    """Each record is a name, flag, contig, 1-based position, CIGAR and bases, and then any tags."""
    header = pysam.AlignmentHeader.from_text(HEADER)
    with pysam.AlignmentFile(folder / "reads.bam", "wb", header=header) as file:
        for name, flag, contig, pos, cigar, bases, *tags in records:
            line = "\t".join(map(str, (name, flag, contig, pos, 60, cigar, "*", 0, 0, bases, "*", *tags)))
            file.write(pysam.AlignedSegment.fromstring(line, header))
    return folder / "reads.bam"


def reads_of(path, region=None, groups=None):
    with open_reads(path, None, GENOME, "-", region=region, batch_bytes=500) as source:
        return [read for batch in source.batches() for read in long_reads(batch, source, GENOME, groups)]


def places(read):
    return [(*m[:2], GENOME.locate(m.start).pos, GENOME.locate(m.end).pos, m.reverse) for m in read.mappings]


@pytest.mark.parametrize(
    ("flag", "bases", "bounds"), [(0, BASES, (10, 70)), (16, revcomp(BASES), (30, 90))], ids=["forward", "reverse"]
)
def test_a_read_is_as_sequenced_and_its_cigar_runs_along_the_reference(tmp_path, flag, bases, bounds):
    (read,) = reads_of(bam(tmp_path, ("r", flag, 1, 501, "10S20=1X4I15M6D10M3N10M30S", BASES)))
    assert (read.name, decode(read.codes), read.whole) == ("r", bases, True)
    assert places(read) == [(*bounds, 500, 565, bool(flag))]
    assert read.mappings[0].cigar.tolist() == [[20, 0], [1, 0], [4, 1], [15, 0], [6, 2], [10, 0], [3, 2], [10, 0]]


def test_other_parts_come_from_the_sa_tag_unless_they_make_no_sense(tmp_path):
    sound = "1,901,+,40S30M2D30S,60,0;1,2001,-,25M75S,60,0;"
    dangling = "decoy,1,+,50S50M,60,0;1,19990,+,50S50M,60,0;1,5,+,500S50M,60,0;nonsense"
    (read,) = reads_of(bam(tmp_path, ("r", 0, 1, 501, "40M60S", BASES, f"SA:Z:{sound}{dangling}")))
    assert places(read) == [(0, 40, 500, 540, False), (40, 70, 900, 932, False), (75, 100, 2000, 2025, True)]


def test_which_records_count(tmp_path):
    records = [
        ("secondary", 256, 1, 501, "100M", BASES),
        ("failed", 512, 1, 501, "100M", BASES),
        ("blank", 0, 1, 501, "100M", "*"),
        ("supplementary", 2048, 1, 501, "900H100M", BASES, "SA:Z:1,5001,+,900M100S,60,0;"),
        ("decoyed", 0, "decoy", 1, "100M", BASES),
        ("unmapped", 4, "*", 0, "*", BASES),
    ]
    reads = [(read.name, len(read.mappings), read.whole) for read in reads_of(bam(tmp_path, *records))]
    assert reads == [("supplementary", 1, False), ("decoyed", 0, True), ("unmapped", 0, True)]


def test_read_groups_and_a_region_select(tmp_path):
    path = bam(tmp_path, *((n, 0, 1, 1 + 50 * n, "100M", BASES, f"RG:Z:{'xy'[n % 2]}") for n in range(250)))
    pysam.index(str(path))
    assert len(reads_of(path)) == 250
    assert [read.name for read in reads_of(path, Region("chr1", 500, 700), {"x"})] == ["10", "12"]


def test_a_truncated_file_is_refused(tmp_path):
    path = bam(tmp_path, *((n, 0, 1, 1, "100M", dna(100, n)) for n in range(2000)))
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(InputError, match="truncated or damaged"):
        reads_of(path)


@pytest.mark.parametrize("clip", "SH")
@pytest.mark.parametrize("flag", [0, 16])
def test_a_gap_and_a_split_are_called_from_the_files_own_alignments(tmp_path, flag, clip):
    read, strand = REF[1000:3000] + REF[3100:6000] + REF[12_000:15_000], "-" if flag else "+"
    rest = read if clip == "S" else read[4900:]
    path = bam(
        tmp_path,
        ("r", flag, 1, 1001, "2000M100D2900M3000S", read, f"SA:Z:1,12001,{strand},4900S3000M,60,0;"),
        ("r", flag + 2048, 1, 12_001, f"4900{clip}3000M", rest, f"SA:Z:1,1001,{strand},4900M100D3000S,60,0;"),
    )
    lab = Lab(tmp_path, GENOME)
    evidence = extract("s", [Input(path)], lab.reference, Settings(), tmp_path / "evidence", Progress())
    assert (evidence.sample.reads, evidence.spans(0, 2**40)["length"].sum()) == (1, len(read))
    gaps = Region("chr1", 3000, 3100), Region("chr1", 6000, 12_000)
    assert passed(lab.run(evidence).call()) == [events.replacement(GENOME, gap) for gap in gaps]


@pytest.mark.parametrize("flag", [0, 16])
def test_equals_signs_are_the_references_bases(tmp_path, flag):
    written = "TTT" + "=" * 10 + "GG" + "=" * 4 + "N" + "=" * 10
    (read,) = reads_of(bam(tmp_path, ("r", flag, 1, 501, "3S10M2I1P5M7D5M20N5M", written)))
    meant = "TTT" + REF[500:510] + "GG" + REF[510:514] + "N" + REF[522:527] + REF[547:552]
    assert decode(read.codes) == (revcomp(meant) if flag else meant)


def test_a_cigar_in_the_cg_tag_is_used_by_both_readers(tmp_path):
    """htslib moves a CIGAR of over 65,535 operations there."""
    path = bam(tmp_path, ("r", 0, 1, 501, "7S" + "1I1P" * 33_000 + "50M10D50M", "A" * 33_007 + "=" * 100))
    meant = "A" * 33_007 + REF[500:550] + REF[560:610]
    assert b"CGBI" in gzip.decompress(path.read_bytes())
    assert [decode(read.codes) for read in reads_of(path)] == [meant]
    ((read, _, _),) = fragments(path, genome=GENOME)
    assert (read.bases, read.hint) == (meant, (GENOME.linear("chr1", 493), False, 60))


def test_other_parts_of_a_hard_clipped_primary_lie_within_the_bases_it_kept(tmp_path):
    others = "SA:Z:1,901,+,240S60M,60,0;1,2001,+,60M240S,60,0;"
    (read,) = reads_of(bam(tmp_path, ("r", 0, 1, 501, "200H40M60S", BASES, others)))
    assert places(read) == [(0, 40, 500, 540, False), (40, 100, 900, 960, False)]


@pytest.mark.parametrize(
    ("flag", "cigar", "warning"),
    [
        (0, "50M900N50M", "1 of the first 2 reads are spliced"),
        (0, "100M50H", "1 of the first 2 reads have lost bases"),
        (0, "20H50M1P50M", None),
        (2048, "100M50H", None),
        (0, "100S200N", None),
    ],
)
def test_what_a_mapper_has_spoilt_gets_a_warning(tmp_path, caplog, flag, cigar, warning):
    fragments(bam(tmp_path, ("a", flag, 1, 501, cigar, BASES), ("b", 0, 1, 501, "100M", BASES)), genome=GENOME)
    found = [message for message in caplog.messages if "of the first" in message]
    assert [warning in message for message in found] == [True] if warning else not found
