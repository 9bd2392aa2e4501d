import gzip
import os
import random
import threading
from contextlib import suppress

import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.reads import bam as module
from gustafpy.reads.batch import ReadGroup
from gustafpy.reads.sources import open_reads
from gustafpy.runtime.compression import BGZF_END
from tests.samples import CONTIGS, GENOME, Read, dna, fasta, fragments, mutations, quality_offset, saved

GROUPS = "@RG\tID:a\tSM:one\n@RG\tID:b\n"
TAGS = "XA:A:c\tXS:Z:RGZb\tXB:B:s,1,2,3\tXF:f:1.5\tXI:i:70000"


def header(lengths=GENOME.lengths):
    return "".join(f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in lengths.items()) + GROUPS


def line(name, flag, contig="chr1", pos=100, cigar="4M", bases="ACGT", qualities="*", mate=("*", -1), tags=TAGS):
    return "\t".join(
        map(str, [name, flag, contig, pos + 1, 30, cigar, mate[0], mate[1] + 1, 0, bases, qualities, tags])
    )


def library(count, seed=0):
    """SAM lines of pairs that lie anywhere, and the fragments that they stand for."""
    rng, lines, expected = random.Random(seed), [], []
    for index in range(count):
        name, group, reads = f"r{index // 3}", ["a", "b", ""][index % 3], []  # names repeat from group to group
        places = [(rng.choice(list(CONTIGS)), rng.randrange(1900)) for _ in range(2)]
        for end, (contig, pos) in enumerate(places):
            length, clip, reverse = rng.randrange(30, 60), rng.randrange(1, 9), rng.random() < 0.5
            bases = dna(clip, index) + CONTIGS[contig][pos : pos + length - clip]
            qualities = "".join(rng.choices("#5?I", k=length))
            flag, cigar = 1 | 64 << end | 16 * reverse | rng.choice([0, 1024]), f"3H{clip}S{length - clip}M"
            tags = TAGS + (f"\tRG:Z:{group}" if group else "")
            lines.append(line(name, flag, contig, pos, cigar, bases, qualities, places[1 - end], tags))
            sequenced = (revcomp(bases), qualities[::-1]) if reverse else (bases, qualities)
            reads.append(Read(name, *sequenced, (GENOME.linear(contig, pos - clip), reverse, 30)))
        expected.append((*reads, group))
    return lines, sorted(expected)


LINES, EXPECTED = library(300)


def written(folder, lines, form="bam", head=None, contigs=CONTIGS, indexed=False):
    sam = saved(folder / "in.sam", (header() if head is None else head) + "".join(f"{each}\n" for each in lines))
    if form == "sam":
        return sam
    path, made_with = folder / f"in.{form}", saved(folder / "gone.fa", fasta(contigs))
    options = [
        "--no-PG",
        "-O",
        form,
        "-o",
        str(path),
        *(["--reference", str(made_with)] if form == "cram" and contigs else []),
    ]
    (pysam.samtools.sort if indexed else pysam.samtools.view)(*options, str(sam), catch_stdout=False)
    if indexed:
        pysam.samtools.index(str(path))
    return path


@pytest.fixture
def reference(tmp_path):
    (tmp_path / "ref").mkdir()
    masked = fasta({name: bases.lower() for name, bases in CONTIGS.items()})
    return saved(tmp_path / "ref" / "ref.fa.gz", gzip.compress(masked.encode()))


@pytest.mark.parametrize(("size", "threads"), [(50, 1), (3000, 2), (4_000_000, 1)])
@pytest.mark.parametrize("order", ["name", "position", "random"])
def test_pairs_come_back_as_sequenced_in_any_order(tmp_path, monkeypatch, order, size, threads):
    monkeypatch.setattr(module, "SAMPLE_BYTES", 100)  # so that reads spill, and their files are split again
    lines = random.Random(1).sample(LINES, len(LINES)) if order == "random" else LINES
    path = written(tmp_path, lines, indexed=order == "position")
    assert sorted(fragments(path, batch_bytes=size, threads=threads, tmp_dir=tmp_path)) == EXPECTED


def test_many_reads_of_one_name_end_as_singles(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "SAMPLE_BYTES", 100)
    found = fragments(written(tmp_path, [line("r", 65)] * 200), batch_bytes=200)
    assert [mate for _, mate, _ in found] == [None] * 200


@pytest.mark.parametrize("form", ["sam", "cram"])
def test_sam_and_cram_give_the_same_from_a_file_and_from_a_pipe(tmp_path, reference, form):
    path = written(tmp_path, LINES, form)
    (tmp_path / "gone.fa").unlink(missing_ok=True)
    assert sorted(fragments(path, reference=reference, tmp_dir=reference.parent)) == EXPECTED
    assert list(reference.parent.iterdir()) == [reference]
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=saved, args=(tmp_path / "pipe", path.read_bytes())).start()
    assert sorted(fragments(tmp_path / "pipe", threads=2)) == EXPECTED


def test_sam_from_windows(tmp_path):
    text = written(tmp_path, LINES, "sam").read_text().replace("\n", "\r\n\r\n").rstrip()
    assert sorted(fragments(saved(tmp_path / "x", gzip.compress(text.encode("utf-16"))))) == EXPECTED


@pytest.mark.parametrize("form", ["bam", "cram"])
@pytest.mark.parametrize("contig", CONTIGS)
def test_a_region_of_an_indexed_file_gives_its_reads_with_their_mates(tmp_path, reference, form, contig):
    path = written(tmp_path, LINES, form, indexed=True)
    found = fragments(path, reference=reference, region=Region(contig, 500, 900))
    inside = range(GENOME.linear(contig, 500), GENOME.linear(contig, 880))
    assert {each for each in EXPECTED if each[0].hint[0] in inside or each[1].hint[0] in inside} <= set(found)
    assert 0 < len(found) < len(EXPECTED) / 2


def test_a_stale_index_is_not_used(tmp_path):
    path = written(tmp_path, LINES, indexed=True)
    os.utime(f"{path}.bai", (0, 0))
    assert sorted(fragments(path, region=Region("chr1", 0, 10))) == EXPECTED


def test_only_primary_records_count_and_a_lost_mate_leaves_a_single_read(tmp_path):
    lines = [line("x", 129 | flag) for flag in (256, 512, 2048)] + [line("x", 129, bases="*"), line("x/1", 65)]
    lines += [line("y", 129, tags="RG:Z:unknown\tSA:Z:nowhere,1,+,4M,0,0;"), line("z", 4)]
    here = (GENOME.linear("chr1", 100), False, 30)
    assert sorted(fragments(written(tmp_path, lines))) == [
        (Read(name, "ACGT", None, hint), None, "") for name, hint in [("x", here), ("y", here), ("z", None)]
    ]


@pytest.mark.parametrize("flag", [0, 16])
def test_bases_given_as_equal_to_the_reference_are_restored(tmp_path, flag):
    ((read, _, _),) = fragments(written(tmp_path, [line("r", flag, cigar="1S2=1X2D1I2M", bases="N==RC==")]))
    bases = f"N{CONTIGS['chr1'][100:102]}NC{CONTIGS['chr1'][105:107]}"
    assert read.bases == (revcomp(bases) if flag else bases)


def test_a_cigar_too_long_for_its_field_does_not_move_the_hint(tmp_path):
    ((read, _, _),) = fragments(written(tmp_path, [line("r", 0, cigar="1M" + "1I1P" * 40000, bases="A" * 40001)]))
    assert read.hint[0] == GENOME.linear("chr1", 100)


@pytest.mark.parametrize("form", ["bam", "sam", "cram"])
def test_an_unaligned_file(tmp_path, form):
    path = written(tmp_path, [line("r", flag, "*", -1, "*", tags="RG:Z:a") for flag in (141, 77)], form, GROUPS, {})
    with open_reads(path, None, GENOME, "-") as source:
        assert not source.contigs
        assert source.groups == [ReadGroup("a", "one"), ReadGroup("b", None), ReadGroup("", None)]
        assert [batch.second.bases(0) for batch in source.batches()] == [b"ACGT"]


@pytest.mark.parametrize(("qualities", "offset"), [("*", 0), ("IIII", 0), ("I5#I", 33), ("IZ^f", 33)])
def test_qualities_that_say_nothing_are_noticed(tmp_path, qualities, offset):
    assert quality_offset(written(tmp_path, [line("r", 0, qualities=qualities)])) == offset


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_contigs_are_matched_despite_a_prefix_and_decoys(tmp_path, caplog, form):
    ours = {"1": CONTIGS["chr1"][:4000] + "RY" * 500, "MT": "ACGT" * 9}
    theirs = {"chr1": ours["1"], "chrM": "ACGT" * 10, "decoy": "ACGT" * 30}
    path = written(tmp_path, [line("r", 0)], form, header({name: len(each) for name, each in theirs.items()}), theirs)
    genome, reference = Genome.from_sequences(ours.items()), saved(tmp_path / "ref.fa", fasta(ours))
    with open_reads(path, None, genome, reference) as source:
        assert source.contig_names == {"chr1": "1"}
        assert [batch.first.rows["hint"][0] for batch in source.batches()] == [genome.linear("1", 100)]
    assert "such as chr1 as 1" in caplog.text
    assert "lacks 2 of its contigs" in caplog.text


@pytest.mark.parametrize(
    ("lengths", "message"),
    [
        ({"chr1": 5001}, "chr1 has 5,001 bases here, but chr1 has 5,000 in the reference"),
        ({"1": 5001}, "1 has 5,001 bases here, but chr1 has 5,000"),
        ({"other": 77}, "no contig is in the reference"),
    ],
)
def test_another_assembly_is_refused(tmp_path, lengths, message):
    with pytest.raises(InputError, match=message):
        fragments(written(tmp_path, [], head=header(lengths)))


@pytest.mark.parametrize("contigs", [CONTIGS | {"chr1": dna(5000, "other")}, {"chr1": CONTIGS["chr1"]}])
def test_a_cram_is_decoded_with_the_given_reference_alone(tmp_path, contigs):
    path = written(tmp_path, LINES, "cram", indexed=True)  # its header points to the right one, which is still there
    with pytest.raises(InputError, match="not the one that this CRAM was made with"):
        fragments(path, None, Genome.from_sequences(contigs.items()), saved(tmp_path / "ref.fa", fasta(contigs)))


@pytest.mark.parametrize(
    ("form", "lost"), [("bam", len(BGZF_END)), ("bam", 500), ("cram", 38), ("cram", 500), ("sam", 90)]
)
def test_a_truncated_file_is_refused(tmp_path, form, lost):
    cut = written(tmp_path, LINES, form).read_bytes()[:-lost]
    with pytest.raises(InputError, match="truncated"):
        fragments(saved(tmp_path / "cut", cut))


def test_mapped_reads_without_a_header_are_refused(tmp_path):
    with pytest.raises(InputError, match="have no header"):
        fragments(written(tmp_path, LINES, "sam", ""))


def test_a_bam_takes_no_file_of_mates(tmp_path):
    with pytest.raises(InputError, match="holds its own mates"):
        fragments(written(tmp_path, LINES), saved(tmp_path / "2.fq", ""))


@pytest.fixture(scope="module")
def plain_bam(tmp_path_factory):
    lines = [*library(4)[0], line("e", 16, cigar="1S2=1D1M", bases="A===")]
    return gzip.decompress(written(tmp_path_factory.mktemp("bam"), lines).read_bytes())


@given(st.data(), st.sampled_from([60, 4_000_000]))
def test_a_damaged_bam_is_read_or_refused(tmp_path, plain_bam, data, size):
    with suppress(InputError):
        found = fragments(saved(tmp_path / "x", data.draw(mutations(plain_bam))), batch_bytes=size)
        assert all(read.hint is None or read.hint[0] < GENOME.size for read, _, _ in found)
