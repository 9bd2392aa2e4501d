"""BEDPE, ours and other programs', is read as junctions."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given

from gustafpy import events
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.model import Call, Filter, Genotype, Kind, Region
from gustafpy.simulate import Shape, plant, random_genome
from gustafpy.vcf.outputs import write_calls
from gustafpy.vcf.read import read_variants
from tests.samples import dna, mutations, saved

GENOME = Genome.from_sequences([("1", dna(5000, "one")), ("2", dna(5000, "two"))])
SPAN = Region("1", 1000, 2000)
DELETION, TANDEM, INVERSION = (
    build(GENOME, SPAN) for build in (events.replacement, events.tandem_duplication, events.inversion)
)
ROW = "1 999 1000 1 2000 2001"


def read(folder, text):
    return read_variants(saved(folder / "calls", text), GENOME)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_ours_reads_back_to_the_base(tmp_path, seed, header):
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, [90_000, 60_000], repeats=0.3)
    planted = plant(genome, rng, dict.fromkeys(Shape, 3) | {Shape.EXCHANGE: 1}, (40, 300))
    calls = [
        Call(f"v{n}", event, 30.0, filters=(Filter.LOW_SCORE,) * (n % 2), genotypes={"a b": Genotype(n % 3)})
        for n, event in enumerate(planted)
    ]
    write_calls(path := tmp_path / "calls.bedpe", calls, genome, ["a b"])
    saved(path, "".join(path.read_text().splitlines(keepends=True)[not header :]))
    found = {variant.id: variant for variant in read_variants(path, genome).variants}
    assert len(found) == len(calls)
    for call in calls:
        variant = found[call.id]
        assert (variant.event.kind, set(variant.event.junctions)) == (call.event.kind, set(call.event.junctions))
        assert (variant.quality, variant.filters) == (30, call.filters)
        assert variant.genotypes == (call.genotypes if header else {})


@pytest.mark.parametrize(
    ("text", "event"),
    [
        (f"{ROW} a 9 + -", DELETION),
        ("chr1 2000 2001 chr1 999 1000 a 9 - +", DELETION),
        ("1 1000 1000 1 2001 2001 a 9 + -", DELETION),
        (f"{ROW} DEL", DELETION),
        (f"{ROW} a 9 + + PASS TYPE=DEL;PS=7", DELETION),
        (
            f"chrom1 start1 end1 chrom2 start2 end2 sv_id pe_support strand1 strand2 svclass\n{ROW} a 9 + - DEL",
            DELETION,
        ),
        ("1 1000 1001 1 1999 2000 a . - +", TANDEM),
        ("1 1999 2000 1 1000 1001 a . . . duplication", TANDEM),
        ("1 999 1000 1 1999 2000 a . + + INV", INVERSION),
        ("1 1000 1001 1 2000 2001 a . - - INV", INVERSION),
        ("1 999 1000 1 1999 2000 a . + +\n1 1000 1001 1 2000 2001 b . - -", INVERSION),
    ],
)
def test_other_programs(tmp_path, text, event):
    assert [variant.event for variant in read(tmp_path, text.replace(" ", "\t")).variants] == [event]


def test_wide_intervals_are_imprecise(tmp_path):
    (variant,) = read(tmp_path, "1 979 1020 2 2990 3011 a 9 + -").variants
    (junction,) = variant.event.junctions
    assert (junction.breakends, junction.uncertainty) == ((events.left_of("1", 1000), events.right_of("2", 3000)), 20)


def test_a_row_without_strands_or_type_is_not_guessed_at(tmp_path):
    file = read(tmp_path, ROW)
    assert not file.variants and "orientation" in file.unusable[0].reason


def test_bed_with_numbers_in_later_cells_stays_bed(tmp_path, caplog):
    file = read(tmp_path, "1 1000 2000 x 5 30\n1 3000 3500 SVTYPE=INV;X=1 5 30\n")
    assert [variant.event.kind for variant in file.variants] == [Kind.DELETION, Kind.INVERSION]
    assert "1 read as deletions" in caplog.text


def test_refusals(tmp_path):
    with pytest.raises(InputError, match=r"line 3: .* is not a line of BEDPE"):
        read(tmp_path, f"{ROW}\n{ROW}\n1 5 9\n")
    with pytest.raises(InputError, match="this is BEDPE"):
        read_regions(saved(tmp_path / "regions", ROW), GENOME)


@given(mutations(f"{ROW} a 9 + - DEL 1000 PASS ACG\n1 5 6 . -1 -1 b . + . BND . PASS ACGT\n{ROW} c 1 + + INV".encode()))
def test_a_damaged_file_is_read_or_refused(tmp_path, data):
    with suppress(InputError):
        assert all(variant.event.contig in GENOME.lengths for variant in read(tmp_path, data).variants)
