import pysam

from gustafpy.genome import Genome
from gustafpy.report.evidence_bam import Piece, Read, SupportingFragment, write_evidence_bam

GENOME = Genome.from_sequences([("a", "ACGT" * 100), ("b", "ACGT" * 100)])
SPLIT = Read(
    "AACCGGTTAC", (Piece("b", 50, False, 0, ((3, "="), (1, "X"), (2, "="))), Piece("a", 9, True, 0, ((4, "="),)))
)
LOST = Read("TTTT", ())


def written(tmp_path, *fragments):
    write_evidence_bam(tmp_path / "e.bam", fragments, GENOME, ["one sample"], "gustafpy\tcall")
    with pysam.AlignmentFile(tmp_path / "e.bam") as file:
        assert file.has_index() and file.header["PG"][0]["CL"] == "gustafpy call"
        return [record.to_string().replace("\t", " ") for record in file]


def test_a_split_read_and_its_unplaced_mate_are_written_once_for_two_events(tmp_path):
    fragments = (SupportingFragment("one sample", "r", (SPLIT, LOST), (event,)) for event in ("DEL1", "INV1"))
    tags = "* RG:Z:one sample ZE:Z:DEL1,INV1"
    assert written(tmp_path, *fragments) == [
        f"r 2137 a 10 255 4M6S b 51 0 GTAACCGGTT {tags} NM:i:0 SA:Z:b,51,+,6M4S,255,1;",
        f"r 73 b 51 255 6M4S = 51 0 AACCGGTTAC {tags} NM:i:1 SA:Z:a,10,-,4M6S,255,0;",
        f"r 133 b 51 0 * = 51 0 TTTT {tags}",
    ]


def test_names_become_valid_and_distinct(tmp_path):
    reads = [("@r é", "AAAA"), ("@r é", "CCCC"), ("", "GGGG")]
    lines = written(
        tmp_path, *(SupportingFragment("one sample", name, (Read(bases, ()),), ("X",)) for name, bases in reads)
    )
    assert [line.split()[0] for line in lines] == ["_r__", "_r__#2", "unnamed"]
