import gzip
import os
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy import events
from gustafpy.compare.similar import Tolerance, similar_events
from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.model import Call, Genotype, Junction, Kind, Locus, Region
from gustafpy.simulate import Shape, apply_events, plant, random_bases, random_genome
from gustafpy.vcf.outputs import write_calls
from gustafpy.vcf.read import read_variants
from gustafpy.vcf.read_alleles import tandem_with, uncertain

ODD = "HLA-A*01:01"
GENOME = Genome.from_sequences((name, random_bases(np.random.default_rng(len(name)), 2000)) for name in ("c", ODD))
HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tS\n"
SPAN = Region("c", 100, 200)
DELETION = events.replacement(GENOME, SPAN)
NEW = "GATTACAGGCTTAACCGGTT"


def bases(start, end):
    return GENOME.fetch("c", start, end)


def line(pos, alt, info=".", ref="N", name=".", contig="c", sample="0/1"):
    return f"{contig}\t{pos}\t{name}\t{ref}\t{alt}\t.\tPASS\t{info}\tGT\t{sample}\n"


@pytest.fixture
def read(tmp_path):
    def read(*lines, header=HEADER):
        (tmp_path / "in.vcf").write_text(header + "".join(lines), encoding="utf-8")
        return read_variants(tmp_path / "in.vcf", GENOME)

    return read


def read_back(path, genome, planted, style):
    write_calls(path, [Call(f"e{i}", event) for i, event in enumerate(planted)], genome, [], style)
    file = read_variants(path, genome)
    assert not file.unusable and len(file.variants) == len(planted)
    return [variant.event for variant in sorted(file.variants, key=lambda variant: int(variant.id[1:]))]


@pytest.mark.parametrize("style", ["events", "breakends", "sequence"])
@pytest.mark.parametrize("seed", range(6))
def test_every_style_reads_back_as_the_events_that_were_written(tmp_path, style, seed):
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, [90_000, 40_000])
    planted = plant(genome, rng, dict.fromkeys(Shape, 2) | {Shape.EXCHANGE: 1})
    found = read_back(tmp_path / ("out.bcf" if seed else "out.vcf.gz"), genome, planted, style)
    assert apply_events(genome, found) == apply_events(genome, planted)
    for event, written in zip(found, planted, strict=True):
        if style == "sequence" and written.kind is Kind.DISPERSED_DUPLICATION:
            assert (event.kind, event.size) == (Kind.INSERTION, written.size)  # the record does not name the source
        elif written.target:  # its junctions leave open where in their homology the piece ends, and which one moved
            assert (event.kind, set(event.junctions)) == (written.kind, set(written.junctions))
        else:
            assert event == written


@pytest.mark.parametrize("style", ["events", "breakends", "sequence"])
def test_unusual_events_read_back(tmp_path, style):
    far = Junction(events.right_of("c", 700), events.right_of(ODD, 300), "GGTCA")
    written = [
        events.open_insertion(Locus("c", 500), "GATTACA", "CCATG"),
        events.of_junctions(Kind.BREAKEND, [normalised(GENOME, far)]),
        events.of_junctions(Kind.BREAKEND, [replace(normalised(GENOME, far), inserted="", uncertainty=40)]),
        events.of_junctions(Kind.BREAKEND, DELETION.junctions),
        events.of_junctions(Kind.BREAKEND, [Junction(events.right_of("c", 900), None, "ACCA")]),
        tandem_with(GENOME, SPAN, NEW),
        uncertain(DELETION, 30),
        uncertain(events.inversion(GENOME, SPAN), 30),
    ]
    if style != "breakends":
        written += [events.replacement(GENOME, Region("c", 0, 90))]
        written += [events.inversion(GENOME, Region("c", 0, 90))]
    if style == "events":
        written += [events.open_insertion(Locus("c", 0), size=300), uncertain(DELETION, 0, 12)]
        written.append(events.dispersed_duplication(GENOME, SPAN, Locus(ODD, 50), True))
    assert read_back(tmp_path / "out.vcf", GENOME, written, style) == written


PASTE = [line(900, "N[c:101["), line(200, "N[c:901[")]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([line(100, bases(99, 100), ref=bases(99, 200).lower())], DELETION),
        ([line(100, "<DEL>", "SVLEN=-100")], DELETION),
        ([line(100, "<DEL:ME:ALU>", "SVLEN=100;CHR2=c")], DELETION),
        ([line(100, "<CN0>", "END=200", contig="chrc")], DELETION),
        ([line(100, "N[c:201[")], DELETION),
        ([line(201, "]c:100]N"), line(100, "N[c:201[")], DELETION),
        ([line(100, "N[c:201[", "MATEID=b", name="a"), line(202, "]c:101]N", "MATEID=a", name="b")], DELETION),
        ([line(100, "<DEL>", f"END=200;SVINSSEQ={NEW}")], events.replacement(GENOME, SPAN, NEW)),
        ([line(100, NEW, "SVTYPE=INS;SVLEN=20")], events.replacement(GENOME, Region("c", 100, 100), NEW)),
        ([line(100, "<INS>", f"SEQ={NEW}")], events.replacement(GENOME, Region("c", 100, 100), NEW)),
        ([line(100, "<INS>", "END=100;SVLEN=97")], events.open_insertion(Locus("c", 100), size=97)),
        ([line(100, "<DUP>", "END=200")], events.tandem_duplication(GENOME, SPAN)),
        ([line(101, "]c:200]N")], events.tandem_duplication(GENOME, SPAN)),
        ([line(101, revcomp(bases(100, 200)), ref=bases(100, 200))], events.inversion(GENOME, SPAN)),
        ([line(100, "N]c:200]"), line(101, "[c:201[N")], events.inversion(GENOME, SPAN)),
        ([line(100, "<DUP>", "END=200;TARGETPOS=900")], events.dispersed_duplication(GENOME, SPAN, Locus("c", 900))),
        (PASTE, events.dispersed_duplication(GENOME, SPAN, Locus("c", 900))),
        ([*PASTE, line(100, "N[c:201[")], events.moved_piece(GENOME, SPAN, Locus("c", 900))),
        (
            [
                line(a, f"N[c:{b}[", name="m") + line(b, f"[c:{a}[N", name="m")
                for a, b in [(900, 101), (200, 901), (100, 201)]
            ],
            events.moved_piece(GENOME, SPAN, Locus("c", 900)),
        ),
        (
            [line(100, "<TRA>", f"CHR2={ODD};END=301;CT=3to5"), line(101, "<TRA>", f"CHR2={ODD};END=300;STRANDS=-+")],
            events.exchange(GENOME, Locus("c", 100), Locus(ODD, 300)),
        ),
    ],
)
def test_dialects(read, lines, expected):
    file = read(*lines)
    (variant,) = file.variants
    assert (variant.event.kind, variant.event.size) == (expected.kind, expected.size)
    assert set(variant.event.junctions) == set(expected.junctions)
    assert "".join(f"{record.text}\n" for record in variant.records) == "".join(lines)


def test_each_alt_has_its_own_length_and_genotype(read):
    file = read(
        line(100, "<DEL>,<DUP>,<*>", "SVLEN=-100,50,.", name="x", sample="2|2"),
        line(500, "<DEL>", "END=600", sample="."),
    )
    assert [(v.id, v.event.size, v.genotypes["S"].copies) for v in file.variants] == [
        ("x", 100, 0),
        ("x", 50, 2),
        (".", 100, None),
    ]
    assert [entry.reason for entry in file.unusable] == ["no variant allele"]


def test_quality_filters_and_header_are_kept(read):
    file = read("c\t100\tx\tN\t<DEL>\t12.5\tLowQual;q5\tEND=200\tGT:GQ\t1:13.9\n")
    (variant,) = file.variants
    assert (variant.quality, variant.filters, variant.passed) == (12.5, ("LowQual", "q5"), False)
    assert variant.genotypes == {"S": Genotype(1, 1, 13)} and file.header == HEADER.splitlines()


@pytest.mark.parametrize(
    ("record", "said"),
    [
        (line(100, "<DEL>", "END=200", contig="other"), "contig that the reference lacks.*other"),
        (line(100, "N[other:5["), "contig that the reference lacks.*other"),
        (line(100, "<DEL>", "END=2001"), "outside its contig.*c:2001"),
        (line(100, "<DEL>", "END=50"), "END before"),
        (line(100, "<DEL>", "END=1,000"), "END before"),
        (line(100, "<DEL>", "END=many"), "not a whole number.*END=many"),
        (line(100, "<DEL>"), "no length"),
        (line(100, "<CNV>", "END=200"), "names no junction.*CNV"),
        (line(100, "<TRA>", "CHR2=c;END=900"), "orientation"),
        (line(100, "A", ref="A" * 30), r"REF that disagrees.*REF has A at c:10\d"),
        (line(100, "N[c:5"), "cannot be read"),
        (line(100, "N", ref=bases(99, 100)), "substitution"),
    ],
)
def test_an_unusable_record_has_its_reason(read, record, said):
    file = read(record)
    (entry,) = file.unusable
    assert not file.variants and entry.record.line == 3 and re.search(said, f"{entry.reason} {entry.detail}")


def test_signs_of_another_reference_are_named(read, caplog):
    wrong = "ACGT".replace(bases(99, 100), "")[0]
    file = read(line(100, "<DEL>", "END=200", ref=wrong), header="##contig=<ID=c,length=999>\n" + HEADER)
    assert file.variants[0].event == DELETION
    assert f"REF has {wrong} at c:100" in caplog.text and "has 999 bases here and 2,000" in caplog.text


TEXT = HEADER + line(100, "<DEL>", "END=200")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\t", "  ").rstrip().encode(),
        TEXT.replace("END=200", '"END=200;X=1,2"').replace("0/1", "0/1\t\t").encode(),
        TEXT.splitlines()[-1].encode(),
        b"c\t100\t200\n",
        b"chrom,start,end,name,type\nc,100,200,first,deletion\n",
    ],
)
def test_a_file_means_the_same_however_saved_and_through_a_pipe(tmp_path, content):
    (tmp_path / "in").write_bytes(content)
    reader, writer = os.pipe()
    os.write(writer, content)
    os.close(writer)
    for path in (tmp_path / "in", f"/dev/fd/{reader}"):
        assert [variant.event for variant in read_variants(path, GENOME).variants] == [DELETION]
    os.close(reader)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{TEXT}c\t300\t.\tN".encode(), "line 4: 4 of the 10 columns"),
        (f"{TEXT}c\t300\t.\tN\t<DEL>\t.\t.\tEND=4".encode(), "truncated"),
        (TEXT.replace("100", "1e2").encode(), "line 3: POS is '1e2'"),
        (gzip.compress(TEXT.encode())[:-12], "truncated"),
        (b"BCF\2\2nonsense", "not valid BCF"),
        (b">c\nACGT\n", "a FASTA file"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, content, message):
    (tmp_path / "in").write_bytes(content)
    with pytest.raises(InputError, match=f"^{re.escape(str(tmp_path))}/in.*{message}"):
        read_variants(tmp_path / "in", GENOME)


POSITIONS = st.sampled_from([0, 1, 100, 101, 200, 201, 2000, 2001])
ALTS = st.one_of(
    st.sampled_from(["<DEL>", "<INS>", "<INV>", "<DUP>", "<TRA>", "<RPL>", "NA.", ".AN", "A", "NNA", "<DEL>,AC"]),
    st.builds(str.format, st.sampled_from(["N[c:{}[", "NA]c:{}]", "[c:{}[N", "]c:{}]N", f"N[{ODD}:{{}}["]), POSITIONS),
    st.text("AN.<>[]:c1,é²", max_size=6),
)
ITEMS = st.one_of(
    st.builds(
        "{}={}".format,
        st.sampled_from(["END", "SVLEN", "TARGETPOS", "CIPOS", "NTLEN", "CILEN"]),
        POSITIONS | st.text("-.,:1²", max_size=3),
    ),
    st.sampled_from(["IMPRECISE", "EVENT=e", "CT=3to3", "FROM_START", "SVINSSEQ=AC", "SVTYPE=DEL", "INVERTED"]),
    st.sampled_from(["TRA", "INV", "INS", "DUP:DISPERSED", "DUP:TANDEM"]).map("EVENT=e;EVENTTYPE={}".format),
)
LINES = st.builds(
    line, POSITIONS, ALTS, st.lists(ITEMS, max_size=4).map(";".join), st.sampled_from(["N", "NN", ".", "A", ""]),
    sample=st.text("01./|²", min_size=1, max_size=3),
)  # fmt: skip


@given(st.lists(LINES, max_size=5))
def test_every_record_of_any_file_is_used_or_explained(read, lines):
    file = read(*lines)
    used = {record for variant in file.variants for record in variant.records}
    assert used | {entry.record for entry in file.unusable} == set(file.records)
    assert all(variant.genotypes["S"].ploidy for variant in file.variants)
    found = [variant.event for variant in file.variants]
    assert all(0 <= event.start <= event.end <= 2000 and event.size != 0 for event in found)
    assert all(pair.correction <= 10 for pair in similar_events(GENOME, found, found, Tolerance(5, 5)))
