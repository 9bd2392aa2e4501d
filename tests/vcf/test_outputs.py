import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Call, Filter, Genotype, Junction, Kind, Locus, Region, Side
from gustafpy.vcf.header import format_genotype
from gustafpy.vcf.outputs import check_output, write_calls
from gustafpy.vcf.records import records
from tests.samples import dna, fasta, saved

ONE, TWO, THREE = "chr1", "gi|96|A*01", "c;size=3"
CONTIGS = {ONE: dna(30_000, 1), TWO: dna(3000, 2), THREE: dna(1000, 3)}
GENOME = Genome.from_sequences(CONTIGS.items())
TINY = Genome.from_sequences([("c", "ACGTTGCAAGGCTTAACCGA"), ("d", "TTGACCATGC")])
STYLES = ["events", "breakends", "sequence"]

SPELLABLE = [
    events.replacement(GENOME, Region(ONE, 0, 50)),
    events.replacement(GENOME, Region(ONE, 200, 300), "TTTTT"),
    events.replacement(GENOME, Region(ONE, 500, 500), dna(60, "new")),
    events.inversion(GENOME, Region(ONE, 700, 900)),
    events.tandem_duplication(GENOME, Region(ONE, 1000, 1100)),
    events.dispersed_duplication(GENOME, Region(ONE, 1200, 1300), Locus(THREE, 500), inverted=True),
    events.moved_piece(GENOME, Region(ONE, 1500, 1600), Locus(ONE, 2000)),
    events.replacement(GENOME, Region(ONE, 10_000, 30_000)),
    events.replacement(GENOME, Region(TWO, 0, 0), dna(40, "start")),
    events.inversion(GENOME, Region(TWO, 2900, 3000)),
    events.tandem_duplication(GENOME, Region(THREE, 0, 100)),
]
OTHERS = [
    events.exchange(GENOME, Locus(ONE, 3000), Locus(TWO, 1000)),
    events.open_insertion(Locus(ONE, 4000), "AAC", "GGT"),
    events.open_insertion(Locus(THREE, 1000), "AAC", size=300),
    events.of_junctions(Kind.BREAKEND, [Junction(Breakend(ONE, 5000, Side.RIGHT), None, "ACC")]),
    replace(events.replacement(GENOME, Region(ONE, 6000, 6100)), uncertainty=40, size_uncertainty=9),
    events.replacement(GENOME, Region(THREE, 0, 1000)),
]
HET = Genotype(1, 2, 35, (90, 0, 35), (7, 5), (3, 2), 0.41176, 0.5, de_novo=True)
CALLS = [
    Call(f"sv{index}", event, 52.04, 7.26, tuple(Filter)[: index % 3], {"=a <b>;": HET, "b": Genotype(None, 1)})
    for index, event in enumerate(SPELLABLE + OTHERS)
]
SAMPLES = ["=a <b>;", "b", "absent"]


def bcftools(*arguments):
    if not shutil.which("bcftools"):
        pytest.skip("bcftools is not installed")
    return subprocess.run(["bcftools", *map(str, arguments)], capture_output=True, text=True, check=True)


def columns(event, style="events", genome=TINY):
    return [(each.pos, each.ref, each.alt) for each in records(genome, "x", event, style)]


def info(event, style="events", genome=TINY):
    return records(genome, "x", event, style)[0].info


def test_a_deletion_is_literal_and_leftmost_with_its_homology():
    event = events.replacement(TINY, Region("c", 4, 13))
    assert columns(event) == [(3, "GTTGCAAGGC", "G")]
    assert info(event) == {
        "SVTYPE": "DEL",
        "SVLEN": -9,
        "END": 12,
        "EVENTTYPE": "DEL",
        "HOMLEN": 2,
        "HOMSEQ": "TT",
        "CIPOS": "0,2",
        "CIEND": "0,2",
    }


def test_at_a_contigs_start_the_alleles_carry_the_base_after():
    assert columns(events.replacement(TINY, Region("c", 0, 3))) == [(1, "ACGT", "T")]
    inversion = info(events.inversion(TINY, Region("c", 0, 6)))
    assert (inversion["END"], inversion["SVLEN"], "FROM_START" in inversion) == (6, 5, True)


def test_symbolic_alleles():
    alts = [columns(event, genome=GENOME)[0][2] for event in (*SPELLABLE[3:6], SPELLABLE[7], OTHERS[1], OTHERS[4])]
    assert alts == ["<INV>", "<DUP:TANDEM>", "<DUP>", "<DEL>", "<INS>", "<DEL>"]
    assert info(SPELLABLE[5], genome=GENOME).items() >= {"TARGETPOS": f"{THREE}:500", "INVERTED": None}.items()
    opened = {"SVTYPE": "INS", "END": 4000, "LEFT_SVINSSEQ": "AAC", "RIGHT_SVINSSEQ": "GGT", "EVENTTYPE": "INS"}
    assert info(OTHERS[1], genome=GENOME) == opened
    assert info(OTHERS[4], genome=GENOME).items() >= {"IMPRECISE": None, "CILEN": "-9,9"}.items()


@pytest.mark.parametrize(
    ("sides", "alts"),
    [
        ((Side.LEFT, Side.RIGHT), [(5, "T", "T[d:4[", "AC"), (4, "A", "]c:5]A", "AC")]),
        ((Side.LEFT, Side.LEFT), [(5, "T", "T]d:3]", "AC"), (3, "G", "G]c:5]", "GT")]),
        ((Side.RIGHT, Side.LEFT), [(6, "G", "]d:3]G", "GT"), (3, "G", "G[c:6[", "GT")]),
        ((Side.RIGHT, Side.RIGHT), [(6, "G", "[d:4[G", "GT"), (4, "A", "[c:6[A", "AC")]),
    ],
)
def test_breakend_pairs_with_untemplated_bases(sides, alts):
    junction = Junction(Breakend("c", 5, sides[0]), Breakend("d", 3, sides[1]), "AC")
    pair = records(TINY, "x", events.of_junctions(Kind.BREAKEND, [junction]), "events")
    assert [(each.pos, each.ref, each.alt, each.info["SVINSSEQ"]) for each in pair] == alts


def test_an_open_insertion_is_two_single_breakends():
    ends = records(TINY, "x", events.open_insertion(Locus("c", 5), "AAC", "GGT"), "breakends")
    found = [(each.pos, each.alt, each.info["STRANDS"], each.info["SVINSSEQ"]) for each in ends]
    assert found == [(5, "<BND>", "+", "AAC"), (6, "<BND>", "-", "GGT")]


@given(st.integers(20, 900), st.integers(20, 900), st.sampled_from(Side), st.sampled_from(Side))
def test_both_ends_of_cipos_spell_the_same_junction(one, other, side, other_side):
    junction = normalised(GENOME, Junction(Breakend(TWO, one, side), Breakend(THREE, other, other_side)))
    pair = records(GENOME, "x", events.of_junctions(Kind.BREAKEND, [junction]), "events")
    shifts = [sum(map(int, each.info.get("CIPOS", "0,0").split(","))) for each in pair]
    moved = [end._replace(pos=end.pos + shift) for end, shift in zip(junction.breakends, shifts, strict=True)]
    assert list(map(abs, shifts)) == [len(junction.homology)] * 2
    assert normalised(GENOME, Junction(*moved)) == junction


def test_genotypes_of_any_ploidy():
    assert format_genotype(HET) == "0/1:35:90,0,35:17:7,5:3,2:0.4118:0.5:1:."
    assert format_genotype(Genotype(None)) == "./.:.:.:0:0,0:0,0:.:.:0:."
    assert [format_genotype(Genotype(1, ploidy)).split(":")[0] for ploidy in (1, 4)] == ["1", "0/0/0/1"]


@pytest.mark.parametrize("suffix", ["vcf", "vcf.gz", "bcf"])
@pytest.mark.parametrize("style", STYLES)
def test_bcftools_has_nothing_to_say(tmp_path, style, suffix):
    path = tmp_path / f"out.{suffix}"
    write_calls(path, CALLS, GENOME, SAMPLES, style, "gustafpy call 'a\nb' \udcff")
    assert bcftools("view", path).stderr == ""
    checked = bcftools("norm", "--check-ref", "e", "-f", saved(tmp_path / "ref.fa", fasta(CONTIGS)), path)
    assert [line for line in checked.stderr.splitlines() if not line.startswith("Lines")] == []


@pytest.mark.parametrize("style", STYLES)
def test_records_are_indexed_lie_on_their_contigs_and_name_their_mates(tmp_path, style):
    write_calls(tmp_path / "out.vcf.gz", CALLS, GENOME, SAMPLES, style)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.vcf.gz", "out.vcf.gz.tbi"]
    with pysam.VariantFile(tmp_path / "out.vcf.gz") as file:
        found = {record.id: record for contig in CONTIGS for record in file.fetch(contig)}
        assert list(file.header.samples) == SAMPLES
    assert {name.partition("_")[0] for name in found} == {call.id for call in CALLS}
    for name, record in found.items():
        assert 1 <= record.pos <= record.stop <= GENOME.lengths[record.chrom]
        if "MATEID" in record.info:
            mate = found[record.info["MATEID"]]
            assert mate.info["MATEID"] == name
            assert f"{mate.chrom}:{mate.pos}" in record.alts[0]


def test_the_sequence_style_rebuilds_the_sample(tmp_path):
    one, two, three = CONTIGS.values()
    first = [one[50:200], "TTTTT", one[300:500], dna(60, "new"), one[500:700], revcomp(one[700:900]), one[900:1100]]
    donor = {
        ONE: "".join([*first, one[1000:1500], one[1600:2000], one[1500:1600], one[2000:10_000]]),
        TWO: dna(40, "start") + two[:2900] + revcomp(two[2900:]),
        THREE: three[:100] + three[:500] + revcomp(one[1200:1300]) + three[500:],
    }
    path, reference = tmp_path / "out.vcf.gz", saved(tmp_path / "ref.fa", fasta(CONTIGS))
    write_calls(path, CALLS[: len(SPELLABLE)], GENOME, [], "sequence")
    rebuilt = bcftools("consensus", "-f", reference, path).stdout
    assert rebuilt.replace("\n", "") == fasta(donor).replace("\n", "")


def test_a_contig_too_long_for_tabix_gets_a_csi(tmp_path):
    starts, lengths = np.array([TINY.linear("c", 0), 2**20]), np.array([20, 2**30])
    saved(tmp_path / "out.vcf.gz.tbi", "stale")
    write_calls(tmp_path / "out.vcf.gz", [], Genome(["c", "long"], starts, lengths, TINY.words, TINY.gaps), [])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.vcf.gz", "out.vcf.gz.csi"]


def test_standard_output_with_extra_info_and_no_samples(capsys):
    extra = ['##INFO=<ID=BY,Number=.,Type=String,Description="Callers">']
    write_calls(None, [Call("a", SPELLABLE[3])], GENOME, [], "events", "", extra, {"a": {"BY": "x;y,z w"}})
    lines = capsys.readouterr().out.splitlines()
    assert lines[-3:-1] == [*extra, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
    assert lines[-1].endswith(";BY=x%3By,z%20w")


def test_gff_and_bedpe(tmp_path):
    calls = [Call("a", events.replacement(TINY, Region("c", 4, 13)), 30, genotypes={"=s": HET})]
    for name in ("out.gff3", "out.bedpe"):
        write_calls(tmp_path / name, calls, TINY, ["=s"])
    feature = "c gustafpy deletion 4 12 30 . . ID=a;filter=PASS;size=9;junctions=c:3+~c:13-;genotypes=%3Ds:0/1"
    assert (tmp_path / "out.gff3").read_text().splitlines()[-1].split("\t") == feature.split()
    head, row = (tmp_path / "out.bedpe").read_text().splitlines()
    assert (head.split("\t")[-1], row.replace("\t", " ")) == ("GT:=s", "c 2 5 c 12 15 a 30 + - DEL 9 PASS . 0/1")


@pytest.mark.parametrize(("name", "width"), [("out.gff", 9), ("out.bedpe", 17)])
def test_every_kind_has_whole_rows(tmp_path, name, width):
    write_calls(tmp_path / name, CALLS, GENOME, SAMPLES)
    rows = [line.split("\t") for line in (tmp_path / name).read_text().splitlines() if line[0] != "#"]
    assert len(rows) >= len(CALLS)
    assert {len(row) for row in rows} == {width}


@pytest.mark.parametrize("samples", [["a\tb"], ["a\n"], [""], ["a", "a"]])
def test_sample_names_that_vcf_forbids_are_refused(tmp_path, samples):
    with pytest.raises(InputError, match="sample"):
        write_calls(tmp_path / "out.vcf.gz", CALLS, GENOME, samples)
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not tell the format"):
        check_output(tmp_path / "out.txt")
