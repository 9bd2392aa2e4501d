"""`gustafpy.read` gives back the calls that were written, with or without the reference."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import gustafpy
from gustafpy import events
from gustafpy.events.junctions import normalised
from gustafpy.model import Call, ComplexEvent, ComplexKind, Filter, Genotype, Junction, Kind, Locus, Phase, Region
from gustafpy.simulate import Shape, apply_events, plant, random_genome
from tests.samples import fasta, saved

RNG = np.random.default_rng(3)
GENOME = random_genome(RNG, [60_000, 40_000])
FULL = Genotype(1, 2, 40, (50, 0, 60), (5, 6), (7, 8), 0.4375, 0.52, True, Phase(77, 1), 1.25)
GENOTYPES = {"tumour": FULL, "normal": Genotype(0, 1, 9, (0, 9), (3, 0))}
LOSS = events.replacement(GENOME, Region("chr1", 100, 400))
GAIN = replace(events.tandem_duplication(GENOME, Region("chr2", 10, 900)), kind=Kind.DISPERSED_DUPLICATION)
LINK = events.of_junctions(
    Kind.BREAKEND, [normalised(GENOME, Junction(events.left_of("chr1", 49), events.left_of("chr2", 71)))]
)
PLANTED = plant(GENOME, RNG, {shape: 1 if shape is Shape.EXCHANGE else 3 for shape in Shape}, (40, 300))
CALLS = [
    *(Call(f"v{n}", event, 30.5, 12.5, (), GENOTYPES, absence=25.0) for n, event in enumerate(PLANTED)),
    Call("weak", LOSS, 2.0, 1.0, (Filter.LOW_SCORE, Filter.AMBIGUOUS), GENOTYPES, known=True),
    Call("gain", replace(GAIN, uncertainty=10, by_depth=True), 20.0, 3.0, (), GENOTYPES),
    Call("BND1", LINK, 20.0, 3.0, (), GENOTYPES, part_of=ComplexEvent("CPX1", ComplexKind.OTHER)),
    Call("open", events.open_insertion(Locus("chr1", 700), "ACGTAC", "TTGACC"), 9.0, 3.0, (), GENOTYPES),
]


@pytest.fixture(scope="module")
def ref(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("ref") / "ref.fa", fasta(apply_events(GENOME, [])))


def facts(calls):
    """A moved piece is written as its junctions, and their homology lets it be spelled in several ways."""

    def event_of(call):
        event = call.event
        return (
            (event.size, sorted(j.breakends for j in event.junctions))
            if event.kind is Kind.TRANSLOCATION
            else str(event)
        )

    return {
        c.id: (
            event_of(c),
            c.quality,
            c.filters,
            c.score,
            c.genotypes,
            c.known,
            c.part_of,
            c.somatic and c.somatic_score,
        )
        for c in calls
    }


@pytest.mark.parametrize("with_ref", [True, False])
@pytest.mark.parametrize("name", ["calls.vcf", "calls.bcf"])
def test_calls_come_back_and_are_written_the_same_again(tmp_path, ref, name, with_ref):
    gustafpy.write(CALLS, tmp_path / name, ref=ref)
    calls = gustafpy.read(tmp_path / name, ref=ref if with_ref else None)
    assert facts(calls) == facts(CALLS)
    gustafpy.write(calls, tmp_path / "again.vcf", ref=ref)
    assert facts(gustafpy.read(tmp_path / "again.vcf", ref=ref)) == facts(CALLS)


def test_another_callers_filters_and_counts(tmp_path, ref):
    records = [
        "chr1\t100\tdelly\tN\t<DEL>\t.\tLowQual\tEND=400\tGT:DR:DV:RR:RV\t0/1:10:4:12:5",
        "chr1\t900\t.\tN\t<DEL>\t.\tPASS\tEND=990;SOMATIC;SOMATICSCORE=45\tGT:PR:SR\t./.:9,1:8,2",
    ]
    path = saved(tmp_path / "x.vcf", "\n".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts", *records]))
    table = gustafpy.table(calls := gustafpy.read(path))
    assert (table["id"], table["filter"], table["support:s"]) == (["delly", "line3"], ["LowQual", "PASS"], [9, 3])
    assert table["somatic_score"] == [None, 45] and calls[0].genotypes["s"].depth_ratio is None
    gustafpy.write(calls * 2, tmp_path / "again.bcf", ref=ref)
    assert [call.id for call in gustafpy.read(tmp_path / "again.bcf")] == ["delly", "delly.2", "line3", "line3.2"]


def test_a_call_prints_as_one_line():
    event = events.dispersed_duplication(GENOME, Region("chr1", 100, 400), Locus("chr2", 50), inverted=True)
    call = Call("DUP1", event, 41.3, genotypes=GENOTYPES, absence=30)
    line = "DUP1 DUP chr1:100-400 300 bp to chr2:50 inverted PASS QUAL 41 somatic tumour=0/1 (de novo) normal=0"
    assert (str(call), repr(call)) == (line, f"<Call {line}>")
    assert (
        str(Call("b", LINK, genotypes=dict.fromkeys("abcde", FULL)))
        == "b BND chr1:49 with chr2:71 PASS in 5 of 5 samples"
    )


@pytest.mark.parametrize("suffix", ["tsv", "csv"])
def test_text_stays_text_in_a_spreadsheet(tmp_path, suffix):
    names = ["=1+1", "@x", "-2", "SEPT9", "1-2", "2310009E13", "007", 'a,"b"', "Müller", "MARS1"]
    gustafpy.write(
        [Call(name, LOSS, genotypes={"=é": Genotype(2)}) for name in names], path := tmp_path / f"t.{suffix}"
    )
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="," if suffix == "csv" else "\t"))
    assert [row["id"] for row in rows] == [*(f"'{name}" for name in names[:7]), *names[7:]]
    assert rows[0]["genotype:=é"] == "1|1" and path.read_bytes().startswith(b"\xef\xbb\xbf")


def test_mistakes_raise_input_error(tmp_path, ref):
    stranger = Call("x", replace(LINK, junctions=(Junction(events.left_of("chr9", 5), None),)))
    for calls, options, fault in (
        (CALLS, {}, "needs the reference"),
        (CALLS, {"ref": ref, "style": "plain"}, "no style 'plain'"),
        ([stranger], {"ref": ref}, "no place chr9:5"),
    ):
        with pytest.raises(gustafpy.InputError, match=fault):
            gustafpy.write(calls, tmp_path / "x.vcf", **options)
    assert not list(tmp_path.iterdir())
