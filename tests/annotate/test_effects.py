"""Each kind of event on genes whose exons are listed in `genes.py`."""

from dataclasses import replace

import pytest

from gustafpy import events
from gustafpy.annotate.calls import annotated
from gustafpy.annotate.read import read_genes
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from gustafpy.model import Call, ComplexEvent, ComplexKind, Junction, Kind, Locus, Region
from tests.annotate.genes import CONTIGS, GENES, feature, genbank, gencode_gtf, line, planted
from tests.samples import dna, saved

GENOME = Genome.from_sequences(CONTIGS.items())


def lost(start, end, bases=""):
    return events.replacement(GENOME, Region("chr1", start, end), bases)


def tandem(start, end):
    return events.tandem_duplication(GENOME, Region("chr1", start, end))


def copy(start, end, contig, pos, inverted=False):
    return events.dispersed_duplication(GENOME, Region("chr1", start, end), Locus(contig, pos), inverted)


def joined(first, second):
    return events.of_junctions(Kind.BREAKEND, [Junction(first, second)])


def said(annotation):
    frames = {True: " kept", False: " shifted", None: ""}
    effects = [f"{e.gene} {'&'.join(e.terms)} {e.part}{frames[e.frame_kept]}" for e in annotation.effects]
    return [*effects, *map(str, annotation.fusions)]


CASES = {
    "a whole gene is lost": (lost(200, 1100), ["ALPHA transcript_ablation exons 1-5 of 5"]),
    "an exon of 60 bases": (lost(400, 570), ["ALPHA exon_loss_variant&inframe_deletion exon 2 of 5 kept"]),
    "an exon of 61 bases": (lost(570, 730), ["ALPHA exon_loss_variant&frameshift_variant exon 3 of 5 shifted"]),
    "exons count from the 5' end": (
        lost(2670, 2830),
        ["GAMMA exon_loss_variant&frameshift_variant exon 2 of 4 shifted"],
    ),
    "within an intron": (lost(380, 430), ["ALPHA intron_variant intron 1 of 4"]),
    "half an exon": (lost(500, 570), ["ALPHA splice_donor_variant&coding_sequence_variant exon 2 of 5"]),
    "the start": (lost(200, 400), ["ALPHA exon_loss_variant&start_lost&feature_truncation exon 1 of 5"]),
    "the end of a UTR": (lost(995, 1100), ["ALPHA 3_prime_UTR_variant exon 5 of 5"]),
    "an inserted stop": (lost(3330, 3330, "CCCTAACCC"), ["SOLO stop_gained exon 1 of 1 kept"]),
    "unknown bases in an exon": (
        events.open_insertion(Locus("chr1", 3400), size=300),
        ["SOLO feature_elongation&coding_sequence_variant exon 1 of 1"],
    ),
    "vague ends in introns": (
        replace(lost(570, 730), uncertainty=20),
        ["ALPHA exon_loss_variant&frameshift_variant exon 3 of 5 shifted"],
    ),
    "ends too vague for a frame": (
        replace(lost(570, 730), uncertainty=80),
        ["ALPHA exon_loss_variant&coding_sequence_variant exon 3 of 5"],
    ),
    "two exons twice": (tandem(570, 900), ["ALPHA inframe_insertion&duplication exons 3-4 of 5 kept"]),
    "a gain by depth may lie anywhere": (
        replace(tandem(570, 730), kind=Kind.DISPERSED_DUPLICATION, by_depth=True, uncertainty=10),
        ["ALPHA coding_sequence_variant&duplication exon 3 of 5"],
    ),
    "a copy lands in a gene": (
        copy(200, 1101, "chr1", 3400, inverted=True),
        ["SOLO frameshift_variant exon 1 of 1 shifted", "ALPHA transcript_amplification exons 1-5 of 5"],
    ),
    "a copy from intron to intron is no fusion": (copy(380, 440, "chr2", 1520), ["OMEGA intron_variant intron 2 of 3"]),
    "an inversion spares what it holds": (events.inversion(GENOME, Region("chr1", 200, 2200)), []),
    "an inversion breaks what its end lies in": (
        events.inversion(GENOME, Region("chr1", 570, 2200)),
        ["ALPHA feature_truncation&intron_variant intron 2 of 4"],
    ),
    "a moved gene is whole": (events.moved_piece(GENOME, Region("chr1", 200, 1100), Locus("chr2", 2200)), []),
    "an exon hops within its intron": (
        events.moved_piece(GENOME, Region("chr1", 600, 700), Locus("chr1", 750)),
        ["ALPHA intron_variant intron 3 of 4"],
    ),
    "a single breakend may be an insertion": (
        joined(left_of("chr1", 400), None),
        ["ALPHA intron_variant intron 1 of 4"],
    ),
    "genes joined head to head": (
        joined(left_of("chr1", 400), right_of("chr1", 2500)),
        [
            f"{gene} feature_truncation&intron_variant intron {n}"
            for gene, n in (("ALPHA", "1 of 4"), ("GAMMA", "3 of 3"))
        ],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_what_an_event_does(model, case):
    event, expected = CASES[case]
    (annotation,) = annotated([Call("x", event)], model, GENOME)
    assert said(annotation) == expected and annotation.intergenic == (not expected)


@pytest.mark.parametrize(
    ("event", "fusions"),
    [
        (lost(400, 1670), ["ALPHA::BETA (exon 1 to exon 3, in frame)"]),
        (lost(400, 1510), ["ALPHA::BETA (exon 1 to exon 2, out of frame)"]),
        (tandem(400, 1670), ["BETA::ALPHA (exon 2 to exon 2, in frame)"]),
        (
            events.exchange(GENOME, Locus("chr1", 730), Locus("chr2", 1520)),
            ["ALPHA::OMEGA (exon 3 to exon 3, in frame)", "OMEGA::ALPHA (exon 2 to exon 4, in frame)"],
        ),
        (joined(right_of("chr2", 730), right_of("chr2", 1350)), ["DELTA::OMEGA (exon 1 to exon 2, in frame)"]),
        (replace(lost(400, 1670), by_depth=True, uncertainty=10), []),
    ],
)
def test_fusions(model, event, fusions):
    (annotation,) = annotated([Call("x", event)], model, GENOME)
    assert sorted(map(str, annotation.fusions)) == fusions
    assert all(("gene_fusion" in effect.terms) == bool(fusions) for effect in annotation.effects)


def test_a_chain_of_templated_insertions_is_judged_whole(model):
    joins = [
        (left_of("chr1", 400), right_of("chr2", 1490)),
        (left_of("chr2", 1550), right_of("chr1", 1700)),
        (left_of("chr1", 1800), right_of("chr1", 400)),
    ]
    whole = ComplexEvent("CPX1", ComplexKind.TEMPLATED_INSERTIONS)
    calls = [Call(f"BND{n}", joined(*ends), part_of=whole) for n, ends in enumerate(joins)]
    told = {text for annotation in annotated(calls, model, GENOME) for text in said(annotation)}
    assert told == {"ALPHA intron_variant intron 1 of 4", "BETA duplication exon 3 of 4"}


def test_a_contig_that_the_file_does_not_cover_is_not_called_intergenic(model):
    (annotation,) = annotated([Call("x", events.replacement(GENOME, Region("chr3", 100, 200)))], model, GENOME)
    assert (annotation.terms, annotation.impact) == ((), None)


def test_a_deletion_that_can_slide_off_a_splice_site_spares_it(tmp_path):
    bases = CONTIGS["chr1"][:400] + CONTIGS["chr1"][355:365] + CONTIGS["chr1"][410:]
    genome = Genome.from_sequences([("chr1", bases)])
    event = events.replacement(genome, Region("chr1", 365, 410))
    model = read_genes(saved(tmp_path / "g.gtf", gencode_gtf([GENES["ALPHA"]])), genome)
    assert event.start < 360 and annotated([Call("x", event)], model, genome)[0].terms == ("intron_variant",)


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("form", ["genbank", "gff3"])
def test_a_gene_across_the_origin_of_a_circle(tmp_path, form, strand):
    unrolled, _ = planted(dna(3000, "circle"), "rep", "p", 0, strand, [300], utr=0)
    bases = unrolled[100:] + unrolled[:100]
    genome, parts = Genome.from_sequences([("p", bases)]), [(2900, 3000), (0, 200)]
    text = line("p", "region", 0, 3000, "+", "ID=p;Is_circular=true") + line(
        "p", "CDS", 2900, 3200, strand, "ID=a;gene=rep"
    )
    if form == "genbank":
        text = genbank({"p": bases}, [], [feature("CDS", parts, strand, gene="rep")], "circular")
    model = read_genes(saved(tmp_path / "p", text), genome)
    assert {each.mrna(genome) for each in model.overlapping("p", 0, 3000)} == {
        unrolled[:300] if strand == "+" else revcomp(unrolled[:300])
    }
    stretches = (2930, 2961), (50, 81), (1000, 1100), (0, 3000)
    calls = [Call("x", events.replacement(genome, Region("p", *stretch))) for stretch in stretches]
    assert [each.terms for each in annotated(calls, model, genome)] == [
        (term,) for term in ("frameshift_variant", "frameshift_variant", "intergenic_variant", "transcript_ablation")
    ]


def test_an_inserted_element_gets_the_annotations_name(tmp_path):
    one, ten, family = dna(768, "IS1"), dna(1300, "IS10"), dna(1200, "IS3")
    bases = CONTIGS["chr1"] + one + ten + dna(3000, "tet") + family + dna(500, "end")
    named = {
        "insertion sequence:IS1A": (4000, 4768),
        "insertion sequence:IS10": (4768, 6068),
        "transposon:Tn10": (4768, 9068),
    }
    more = [feature("mobile_element", [place], mobile_element_type=name) for name, place in named.items()]
    more.append(feature("CDS", [(9168, 10_168)], locus_tag="b1", product="IS3 family transposase"))
    genome = Genome.from_sequences([("chr1", bases)])
    model = read_genes(saved(tmp_path / "g.gbk", genbank({"chr1": bases}, [GENES["SOLO"]], more)), genome)
    site, mutated = Region("chr1", 3400, 3400), "".join("A" if at % 30 == 0 else base for at, base in enumerate(one))
    found = [
        events.replacement(genome, site, revcomp(mutated) + bases[3391:3400]),
        events.open_insertion(Locus("chr1", 3400), one[:70], one[-70:]),
        events.dispersed_duplication(genome, Region("chr1", 4768, 6068), Locus("chr1", 3400)),
        events.replacement(genome, site, bases[4768:9068]),
        events.replacement(genome, site, family),
        events.replacement(genome, site, dna(2000, "new") + one[:200]),
    ]
    annotations = annotated([Call("x", event) for event in found], model, genome)
    assert [each.element for each in annotations] == ["IS1A", "IS1A", "IS10", "Tn10", "IS3_family", None]
    assert all((each.genes, each.impact) == (("SOLO",), "HIGH") for each in annotations)
