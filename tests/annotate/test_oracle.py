"""Effects agree with an oracle that knows no terms: it applies the event base by base, splices, and translates."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from Bio.Seq import Seq
from hypothesis import given
from hypothesis import strategies as st

from gustafpy import events
from gustafpy.annotate.calls import annotated
from gustafpy.genome import Genome
from gustafpy.model import Call, Kind, Locus, Region
from tests.annotate.genes import CONTIGS, GENES
from tests.samples import dna

GENOME = Genome.from_sequences(CONTIGS.items())
NO_PIECE = (Kind.DELETION, Kind.TANDEM_DUPLICATION, Kind.TRANSLOCATION)  # that a transcript could run through
PAIRS = dict(zip("ACGT", "TGCA", strict=True))


class Base(NamedTuple):
    """It remembers where it came from, and so what it was part of."""

    letter: str
    contig: str = ""
    pos: int = -1
    forward: bool = True


@cache
def opposite(base):
    return base._replace(letter=PAIRS[base.letter], forward=not base.forward)


def turned(bases):
    return list(map(opposite, reversed(bases)))


REFERENCE = {name: [Base(letter, name, pos) for pos, letter in enumerate(text)] for name, text in CONTIGS.items()}


def along(gene, stretches):
    """Each stretch's bases as the gene reads them, from 5' to 3'."""
    parts = [REFERENCE[gene.contig][start:end] for start, end in stretches]
    return parts if gene.strand == "+" else [turned(part) for part in reversed(parts)]


EXONS = {name: along(gene, gene.exons) for name, gene in GENES.items()}
MRNA = {name: [base for exon in exons for base in exon] for name, exons in EXONS.items()}
CDS = {name: [base for part in along(gene, gene.coding) for base in part] for name, gene in GENES.items()}
INTRONS = [part for g in GENES.values() for part in along(g, [(a[1], b[0]) for a, b in pairwise(g.exons)])]
DONORS, ACCEPTORS = {tuple(part[:2]) for part in INTRONS}, {tuple(part[-2:]) for part in INTRONS}
ENDS = {mrna[-1] for mrna in MRNA.values()}


def applied(event):
    """The sample's molecules."""
    if event.kind is Kind.TRANSLOCATION and not event.target:
        arms = [[arm(end) for end in junction.breakends] for junction in event.junctions]
        return [first + turned(second) for first, second in arms]
    piece = REFERENCE[event.contig][event.start : event.end]
    stead = {
        Kind.INVERSION: turned(piece),
        Kind.TANDEM_DUPLICATION: piece * 2,
        Kind.DISPERSED_DUPLICATION: piece,
    }.get(event.kind, [Base(letter) for letter in event.inserted])
    edits = [(event.contig, event.start, event.end, stead)]
    if event.target:
        edits.append((*event.target, event.target.pos, turned(piece) if event.inverted else piece))
    molecules = {name: list(bases) for name, bases in REFERENCE.items()}
    for contig, start, end, bases in sorted(edits, key=lambda edit: edit[:3], reverse=True):
        molecules[contig][start:end] = bases
    return list(molecules.values())


def arm(end):
    bases = REFERENCE[end.contig]
    return turned(bases[end.pos :]) if end.side else bases[: end.pos]


def transcribed(strand, start):
    """From a start, without what lies between each donor and the next acceptor, up to any gene's end."""
    mrna, at = [], start
    while at < len(strand) and not (mrna and mrna[-1] in ENDS):
        if tuple(strand[at : at + 2]) in DONORS:
            at = next(
                (end for end in range(at + 4, len(strand)) if tuple(strand[end - 2 : end]) in ACCEPTORS), len(strand)
            )
        else:
            mrna.append(strand[at])
            at += 1
    return mrna


def protein(mrna, name):
    """From the gene's own start codon."""
    letters = "".join(base.letter for base in mrna[mrna.index(CDS[name][0]) :]) if CDS[name][0] in mrna else ""
    return str(Seq(letters[: len(letters) // 3 * 3]).translate(to_stop=True))


def holds(mrna, bases):
    return any(mrna[at : at + len(bases)] == bases for at in range(len(mrna)))


def distance(mrna, first, last):
    return len(mrna) - 1 - mrna[::-1].index(last) - mrna.index(first)


def gene_at(end):
    return next((name for name, g in GENES.items() if g.contig == end.contig and g.start < end.pos < g.end), None)


def check_gene(name, effect, products, present, moved):
    terms = set(effect.terms if effect else ()) - {"gene_fusion"}
    whole, usual = products.count(MRNA[name]), protein(MRNA[name], name)
    assert ("transcript_ablation" in terms) == present.isdisjoint(base[1:3] for base in MRNA[name])
    if terms <= {"intron_variant", "duplication", "transcript_amplification"}:
        assert whole >= 1 + ("transcript_amplification" in terms)
    elif whole:
        assert effect.frame_kept is None and not terms & {"exon_loss_variant", "start_lost", "stop_lost"}
    if effect and effect.impact == "MODIFIER":
        assert not products or usual in [protein(mrna, name) for mrna in products]
    if "exon_loss_variant" in terms and len(terms & {"feature_elongation", "feature_truncation"}) == 0:
        kept = {base for mrna in products for base in mrna}
        gone = [number for number, exon in enumerate(EXONS[name], 1) if not kept >= set(exon)]
        assert effect.frame_kept is None or effect.exons == (gone[0], gone[-1])
    for term, codon in (("start_lost", CDS[name][:3]), ("stop_lost", CDS[name][-3:])):
        # A piece that moves within its gene may take the codon to another place.
        assert term not in terms or moved or not any(holds(mrna, codon) for mrna in products)
    if effect and effect.frame_kept is not None:
        mrna = max((mrna for mrna in products if mrna[-1] == MRNA[name][-1]), key=len)  # a copied start makes another
        length = distance(mrna, CDS[name][0], CDS[name][-1]) + 1
        assert effect.frame_kept == (length % 3 == 0) != ("frameshift_variant" in terms)
        if effect.frame_kept:
            assert ("stop_gained" in terms) == (len(protein(mrna, name)) < length // 3 - 1)
            assert "inframe_deletion" not in terms or len(protein(mrna, name)) < len(usual)
            assert "inframe_insertion" not in terms or len(protein(mrna, name)) > len(usual)


def check_fusions(fusions, products, event):
    made = {
        (head, tail): mrna
        for head, own in products.items()
        for mrna in own
        for tail in GENES
        if tail != head and mrna[-1] == MRNA[tail][-1]
    }
    joined = [{gene_at(end) for end in junction.breakends} for junction in event.junctions]
    for (head, tail), mrna in made.items():
        if {head, tail} in joined and CDS[head][-1] not in mrna and event.kind in NO_PIECE and not event.target:
            assert (head, tail) in [(fusion.five_prime, fusion.three_prime) for fusion in fusions]
    for fusion in (fusion for fusion in fusions if fusion.frame_kept is not None):
        head, tail = fusion.five_prime, fusion.three_prime
        mrna = made[head, tail]
        if CDS[head][0] in mrna:
            assert fusion.frame_kept == ((distance(mrna, CDS[head][0], CDS[tail][-1]) + 1) % 3 == 0)
        else:
            assert fusion.frame_kept and protein(mrna, tail) == protein(MRNA[tail], tail)
        numbers = [[n for n, exon in enumerate(EXONS[name], 1) if set(exon) & set(mrna)] for name in (head, tail)]
        slides = any(junction.homology for junction in event.junctions)  # perhaps over an exon's edge
        assert slides or (fusion.five_prime_exon, fusion.three_prime_exon) == (numbers[0][-1], numbers[1][0])


def check(event, model):
    (annotation,) = annotated([Call("x", event)], model, GENOME)
    molecules = applied(event)
    strands, present = [*molecules, *map(turned, molecules)], {base[1:3] for bases in molecules for base in bases}
    starts = {mrna[0]: name for name, mrna in MRNA.items()}
    products = {name: [] for name in GENES}
    for strand in strands:
        for at in (at for at, base in enumerate(strand) if base in starts):
            products[starts[strand[at]]].append(transcribed(strand, at))
    effects = {effect.gene: effect for effect in annotation.effects}
    for name in GENES:
        check_gene(name, effects.get(name), products[name], present, moved=bool(event.target))
    check_fusions(annotation.fusions, products, event)
    return annotation


def random_event(rng):
    """Breakpoints crowd in genes, and at the edges of exons and codons."""

    def place(gene):
        edges = [bound for stretch in (*gene.exons, gene.cds) for bound in stretch]
        return (
            rng.choice(edges) + rng.randint(-3, 3)
            if rng.random() < 0.3
            else rng.randint(gene.start - 60, gene.end + 60)
        )

    gene, host = rng.choices(list(GENES.values()), k=2)
    other = gene if rng.random() < 0.6 else rng.choice([each for each in GENES.values() if each.contig == gene.contig])
    first = place(gene)
    start, end = sorted((first, first + rng.randint(1, 30) if rng.random() < 0.3 else place(other)))
    piece, target, inverted = Region(gene.contig, start, end + 1), Locus(host.contig, place(host)), rng.random() < 0.5
    apart = target.contig != piece.contig or not piece.start - 5 <= target.pos <= piece.end + 5
    new = dna(rng.randint(1, 20), rng.random())
    makers = [
        lambda: events.replacement(GENOME, piece),
        lambda: events.replacement(GENOME, piece, new),
        lambda: events.replacement(GENOME, piece._replace(end=start), new),
        lambda: events.tandem_duplication(GENOME, piece),
        lambda: events.inversion(GENOME, piece),
        *[lambda: events.dispersed_duplication(GENOME, piece, target, inverted)] * apart,
        *[lambda: events.moved_piece(GENOME, piece, target, inverted)] * apart,
        *[lambda: events.exchange(GENOME, Locus(gene.contig, start), target, inverted)] * (host.contig != gene.contig),
    ]
    event = rng.choice(makers)()
    if len(event.junctions) == 1:  # the oracle follows bases, not letters, so it knows only one spelling
        return replace(event, junctions=(replace(event.junctions[0], homology=""),))
    return event


@given(st.integers(0, 2**32))
def test_any_event(model, seed):
    check(random_event(random.Random(seed)), model)


def test_the_oracle_meets_every_claim_that_it_can_check(model):
    rng = random.Random(1)
    annotations = [check(random_event(rng), model) for _ in range(300)]
    seen = Counter(term for annotation in annotations for term in annotation.terms)
    wanted = "transcript_ablation transcript_amplification exon_loss_variant frameshift_variant inframe_deletion "
    wanted += "inframe_insertion stop_gained start_lost stop_lost gene_fusion intron_variant 5_prime_UTR_variant"
    assert [term for term in wanted.split() if not seen[term]] == []
    assert {fusion.frame_kept for each in annotations for fusion in each.fusions} == {True, False, None}
