"""A contig is the same thing under each database's name for it."""

import pytest

from gustafpy.genome import Genome, chromosomes
from gustafpy.genome.chromosomes import is_unplaced, second_copies, sex_chromosome
from gustafpy.genome.index import build_index
from gustafpy.genome.index_file import StoredIndex, write_index
from tests.lab import Lab, changed
from tests.samples import dna

ALTERNATES = [
    ("chr19", "chr19_KI270882v1_alt"),
    ("19", "HSCHR19KIR_FH15_B_HAP_CTG3_1"),
    ("19", "CHR_HSCHR19LRC_COX1_CTG3_1"),
    ("11", "HG142_HG150_NOVEL_TEST"),
    ("1", "HG1342_HG2282_PATCH"),
    ("CM000668.2", "GL000251.2"),
    ("NC_000006.12", "NT_113891.3"),
    ("NC_000006.12", "HLA-A*01:01:01:01"),
    ("CM000681.2", "GL000209.2"),
    ("ref|NC_000001.11|", "ref|NW_021160000.1|"),
    ("GRCh38#0#chr6", "GRCh38#0#chr6_GL000251v2_alt"),
]
UNPLACED = ["GL000209.1", "GL000249.1", "KI270757.1", "NT_187513.1", "HSCHR1_CTG1_UNLOCALIZED", "HSCHRUN_RANDOM_100"]


def copies_among(*names):
    return [region.contig for region in second_copies(Genome.from_sequences((name, "ACGT") for name in names))]


@pytest.mark.parametrize(("primary", "alternate"), ALTERNATES)
def test_an_alt_contig_is_a_second_copy_only_beside_a_chromosome(primary, alternate):
    assert (copies_among(primary, alternate), copies_among("plasmid", alternate)) == ([alternate], [])
    assert not is_unplaced(alternate)


@pytest.mark.parametrize("name", UNPLACED)
def test_an_unplaced_scaffold_is_primary_sequence(name):
    assert is_unplaced(name) and copies_among("1", "19", name) == []


def test_the_sex_chromosomes():
    names = {
        "X": ["chrX", "x", "NC_000023.11", "NC_060947.1", "CM000685.2", "CP068255.2", "CHM13#0#chrX", "NC_000086.8"],
        "Y": ["NC_060948.1", "CM000686.2", "CP086569.2", "ENA|CM000686|CM000686.2", "CM001014.3"],
        None: ["chr23", "NC_060946.1", "CM000684.2", "CP068256.2", "chrX_KI270880v1_alt"],
    }
    assert {kind: {sex_chromosome(name) for name in own} for kind, own in names.items()} == {k: {k} for k in names}


BASES = dna(9000, "primary")
ALT = changed(BASES[2000:8000], range(500, 6000, 1000))


def test_calls_do_not_depend_on_the_alt_contigs_name(tmp_path):
    labs = (Lab(tmp_path, **{"chr6": BASES, name: ALT}) for name in ("chr6_GL000251v2_alt", "GL000251.2"))
    ucsc, genbank = (lab.call(BASES, BASES[:4000] + BASES[5000:]) for lab in labs)
    assert ucsc == genbank and [(call.passed, call.genotypes["sample"].copies) for call in ucsc] == [(True, 1)]


def test_an_index_that_was_stored_with_an_alt_contig_in_it_is_not_used(tmp_path, monkeypatch, caplog):
    genome = Genome.from_sequences([("chr6", BASES), ("GL000251.2", ALT)])
    with monkeypatch.context() as earlier:
        earlier.setattr(chromosomes, "second_copies", lambda genome: [])
        write_index(tmp_path / "old", tmp_path / "ref.fa", genome, build_index(genome))
    write_index(tmp_path / "new", tmp_path / "ref.fa", genome, build_index(genome))
    old, new = (StoredIndex(tmp_path / name).seeds().entries.tolist() for name in ("old", "new"))
    (message,) = caplog.messages
    assert old == new and "old: this index holds ALT contigs" in message
