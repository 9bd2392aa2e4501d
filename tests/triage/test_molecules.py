"""A molecule counts once, however many long reads a file has of it."""

import uuid
from dataclasses import replace

import pytest

from gustafpy.dna import revcomp
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.triage.extract import extract, join_shards
from tests.inputs.cases import Fragment, fastq, perfect
from tests.inputs.mapped import mapped, save, unaligned
from tests.lab import Lab, passed
from tests.samples import dna, fasta, saved

REF = dna(16_000, "molecules")
CHIMERA = REF[2000:4000] + REF[4600:6600]
TEMPLATE, COMPLEMENT = (str(uuid.UUID(int=number)) for number in (1, 2))
PLAIN = [Fragment(f"r{start}", (perfect(REF[start : start + 4000]),)) for start in range(0, 12_000, 700)]


def with_chimeras(*names):
    """Every other one is read on the reverse strand."""
    return PLAIN + [Fragment(name, (perfect(revcomp(CHIMERA) if n % 2 else CHIMERA),)) for n, name in enumerate(names)]


@pytest.fixture
def lab(tmp_path):
    saved(tmp_path / "ref.fa", fasta({"chr1": REF}))
    return Lab(tmp_path, chr1=REF)


def evidence_of(lab, file, **settings):
    return extract("s", [Input(file)], lab.reference, Settings(**settings), lab.folder / "evidence", Progress())


def windows(evidence):
    return len(set(evidence.discordant_rows(0, 2**40)["id"].tolist()))


def bam(lab, lines):
    return save(lab.folder / "reads.bam", lines, lab.genome.lengths)


def test_three_molecules_make_a_call(lab):
    evidence = evidence_of(lab, saved(lab.folder / "r.fq", fastq(with_chimeras("a", "b", "c"))))
    assert windows(evidence) == 3 and [event.size for event in passed(lab.run(evidence).call())] == [600]


@pytest.mark.parametrize("form", ["mapped", "unaligned", "fastq"])
def test_parents_that_are_tagged_leave_the_duplex_read_to_stand_for_them(lab, caplog, form):
    reads, tags = with_chimeras("a", "b", "c"), {"a": -1, "b": 1, "c": -1}
    if form == "fastq":
        tagged = [Fragment(f"{name}\tqs:f:20\tdx:i:{tags.get(name, 0)}", own) for name, own in reads]
        file = saved(lab.folder / "r.fq", fastq(tagged))
    else:
        lines = mapped(lab.reference.path, reads, "map-hifi") if form == "mapped" else unaligned(reads)
        file = bam(lab, [replace(line, tags=line.tags | {"dx": tags.get(line.name, 0)}) for line in lines])
    evidence = evidence_of(lab, file)
    assert (windows(evidence), passed(lab.run(evidence).call()), caplog.messages) == (1, [], [])


@pytest.mark.parametrize("step", [1, -1])
def test_parents_without_tags_are_known_by_the_duplex_reads_name_even_after_a_join(lab, step):
    reads = with_chimeras(TEMPLATE, COMPLEMENT, f"{TEMPLATE};{COMPLEMENT}")[::step]
    evidence = evidence_of(lab, saved(lab.folder / "r.fq", fastq(reads)))
    joined = join_shards([evidence], lab.genome, lab.folder / "joined", 1, Progress())
    assert (windows(evidence), windows(joined), passed(lab.run(joined).call())) == (1, 1, [])


def test_parents_without_their_duplex_reads_are_missed(lab, caplog):
    evidence_of(lab, bam(lab, [replace(line, tags={"dx": -1}) for line in unaligned(PLAIN)]))
    (message,) = caplog.messages
    assert "100% are in the parents of duplex reads" in message


@pytest.mark.parametrize(("amplicon", "counted"), [(False, 1), (True, 3)])
def test_long_reads_that_are_flagged_as_duplicates(lab, amplicon, counted):
    lines = mapped(lab.reference.path, with_chimeras("a", "b", "c"), "map-hifi")
    file = bam(lab, [replace(line, flag=line.flag | 0x400 * (line.name in ("b", "c"))) for line in lines])
    assert windows(evidence_of(lab, file, amplicon=amplicon)) == counted


@pytest.mark.parametrize(
    ("endings", "warned"),
    [
        (["7/0_4000", "7/4050_8050"], True),
        (["7/ccs/fwd", "7/ccs/rev"], True),
        (["7/0_4000", "8/0_4000"], False),
        (["7/ccs/0_4000", "7/ccs/4020_8020"], False),  # the segments of an array are different molecules
    ],
)
def test_passes_over_one_pacbio_molecule_get_a_warning(lab, caplog, endings, warned):
    reads = with_chimeras(*(f"m64001_190131_212703/{ending}" for ending in endings))
    evidence_of(lab, saved(lab.folder / "r.fq", fastq(reads)))
    assert ("--median-filter" in caplog.text) == warned
