"""Which short fragments agree with the reference, and where they are laid."""

import random

import pytest

from gustafpy.dna import decode, revcomp
from gustafpy.evidence.fragments import AMBIGUOUS
from gustafpy.reads.sources import open_reads
from gustafpy.triage.concordance import trusted_hints
from tests.inputs.mapped import FIRST as FIRST_MATE
from tests.inputs.mapped import PAIRED, REVERSE, Line, save
from tests.lab import Lab, changed, mates
from tests.samples import dna

COPY = dna(400, "copy")
REF = dna(6000, "settle") + COPY + dna(3000, "between") + COPY + dna(600, "end")
TRUSEQ, NEXTERA = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" * 3, "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC" * 3
FRAGMENT = REF[1000:1300]
FIRST, SECOND = mates(FRAGMENT)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("settle"), chr1=REF)


def concordant(lab, fragments, **settings):
    """Start and length of each span; there must be no discordant fragment."""
    evidence = lab.triage(fragments, **settings)
    assert not len(evidence.discordant(0, 2**40))
    spans = evidence.spans(0, 2**40, without=0)
    return [(lab.genome.locate(span["position"]).pos, span["length"]) for span in spans]


@pytest.mark.parametrize("length", [35, 64, 100, 151, 300, 1000])
def test_reads_with_an_error_are_laid_where_they_came_from(lab, length):
    rng = random.Random(length)
    starts = sorted([0, *rng.sample(range(5000), 100)])
    errors = range(length) if length > 35 else (0, 1, 33, 34)
    reads = [changed(rng.choice([str, revcomp])(REF[start : start + length]), [rng.choice(errors)]) for start in starts]
    assert concordant(lab, [(read,) for read in reads]) == [(start, length) for start in starts]


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
@pytest.mark.parametrize("size", [1, 4, 10])
def test_one_small_indel_is_concordant(lab, size, strand):
    cuts = range(15, 75, 3)
    deleted = [FRAGMENT[:cut] + FRAGMENT[cut + size :] for cut in cuts]
    inserted = [FRAGMENT[:cut] + dna(size, cut) + FRAGMENT[cut:] for cut in cuts]
    assert concordant(lab, [mates(strand(bases)) for bases in deleted + inserted]) == [(1000, 300)] * 2 * len(cuts)


@pytest.mark.parametrize(
    ("fragment", "span"),
    [
        (((REF[1000:1060] + TRUSEQ)[:100], (revcomp(REF[1000:1060]) + NEXTERA)[:100]), (1000, 60)),
        ((REF[1000:1060] + dna(40, "unknown"), revcomp(REF[1000:1060]) + dna(40, "adapter")), (1000, 60)),
        ((REF[1000:1095] + TRUSEQ[:5], revcomp(REF[1000:1095]) + TRUSEQ[:5]), (1000, 95)),
        (((REF[1000:1060] + TRUSEQ)[:100],), (1000, 60)),
        (((revcomp(REF[1000:1060]) + NEXTERA)[:100],), (1000, 60)),
        ((FIRST, SECOND[:50] + "G" * 50), (1000, 300)),
        ((FIRST, SECOND[:50] + "GGGGAGGGGT" * 5), (1000, 300)),
        ((FIRST, "G" * 100), (1000, 100)),
        (mates(REF[1000:1120]), (1000, 120)),
        ((FIRST.lower().replace("t", "u"), SECOND[:40] + "N" + SECOND[41:]), (1000, 300)),
    ],
    ids=[
        "adapters",
        "unknown adapters",
        "a trace of adapter",
        "TruSeq",
        "Nextera",
        "poly-G",
        "fading",
        "all G",
        "overlap",
        "letters",
    ],
)
def test_what_the_library_and_the_sequencer_added_is_trimmed(lab, fragment, span):
    assert concordant(lab, [fragment]) == [pytest.approx(span, abs=5)]


@pytest.mark.parametrize("outward", [False, True])
def test_a_mate_trimmed_to_a_few_bases_does_no_harm(lab, outward):
    turn = revcomp if outward else str
    ordinary = [tuple(map(turn, mates(REF[start : start + 300]))) for start in range(2000, 2100)]
    stubs = [pair for n in range(25) for pair in ((turn(FIRST), turn(SECOND[:n])), (turn(FIRST[:n]), turn(SECOND)))]
    clipped = [(FIRST[:60] + dna(40, n), SECOND[:n]) for n in range(25)]
    assert len(concordant(lab, ordinary + stubs + [("", ""), ("A", "C")])) == 150
    assert len(lab.triage(ordinary + clipped).discordant(0, lab.genome.size, without=0)) == 25


@pytest.mark.parametrize(
    "fragment",
    [
        mates(REF[1000:1050] + REF[1080:1330]),
        mates(REF[1000:1035] + dna(30, "new") + REF[1035:1270]),
        mates(REF[1000:1288] + dna(12, "clip")),
        (FIRST, revcomp(REF[4000:4100])),
        (FIRST, revcomp(SECOND)),
        (revcomp(FIRST), revcomp(SECOND)),
        (FIRST, dna(100, "foreign")),
        mates(dna(300, "foreign")),
    ],
    ids=["deletion", "insertion", "clip", "far apart", "one strand", "outward", "unplaced mate", "unplaced pair"],
)
def test_what_may_be_structural_is_kept_with_its_bases_and_name(lab, fragment):
    evidence = lab.triage([fragment])
    discordant = evidence.discordant(0, 2**40)
    assert not len(evidence.spans(0, 2**40))
    assert (discordant.name(0), *(decode(discordant.sequences()[mate]) for mate in range(2))) == ("r0", *fragment)


def test_an_indel_of_the_smallest_size_is_never_passed_over(lab):
    evidence = lab.triage([mates(FRAGMENT[:50] + FRAGMENT[60:])], min_size=10)
    assert len(evidence.discordant(0, 2**40)) == 1


def test_a_mate_in_a_repeat_goes_beside_its_partner(lab):
    assert concordant(lab, [mates(REF[5850:6150]), mates(REF[9650:9950])]) == [(5850, 300), (9650, 300)]


def test_copies_of_a_repeat_share_their_reads_which_are_marked(lab):
    spans = lab.triage([(COPY[start : start + 100],) for start in range(300)]).spans(0, 2**40)
    assert (spans["flags"] & AMBIGUOUS).all()
    assert (spans["position"] < lab.genome.linear("chr1", 8000)).mean() == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize(
    ("start", "qualities", "trusted"),
    [(1000, (60, 60), True), (1000, (60, 20), False), (1000, (255, 255), False), (2760, (60, 60), False)],
    ids=["sure", "one unsure", "no MAPQ", "one in a repeat"],
)
def test_a_mapper_is_trusted_only_where_it_is_sure_and_can_be(tmp_path, start, qualities, trusted):
    bases = REF[:3000] + "CAG" * 15 + REF[3000:5000]
    lab, flags = Lab(tmp_path, chr1=bases), (PAIRED | FIRST_MATE, PAIRED | 2 * FIRST_MATE | REVERSE)
    lines = [
        Line("pair", flag, "chr1", at + 1, quality, "100M", bases[at : at + 100], "I" * 100)
        for flag, at, quality in zip(flags, (start, start + 200), qualities, strict=True)
    ]
    with open_reads(save(tmp_path / "reads.bam", lines, lab.genome.lengths), None, lab.genome, tmp_path) as source:
        assert [trusted_hints(batch, lab.reference.repeat_mask).tolist() for batch in source.batches()] == [[trusted]]
