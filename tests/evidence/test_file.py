"""The evidence file gives back any stretch of what was put in."""

import numpy as np
import pytest

from gustafpy.errors import InputError
from gustafpy.evidence import file as module
from gustafpy.evidence.file import BIN, Evidence, contents_of, occupied, tiles, unplaced_range, writing_evidence
from gustafpy.evidence.fragments import DISCORDANT, DUPLICATE, SPAN, DiscordantFragments
from gustafpy.evidence.mismatches import ENTRY, Spans
from gustafpy.evidence.sample import Library, Sample
from gustafpy.genome import Genome
from tests.lab import Lab, far_genome, mates
from tests.samples import dna

SAMPLE = Sample("a <b>\u00e9", "short", 30, libraries=[Library("lane", True, 3000, [0, 2])], depth=1.5)
GENOME = Genome.from_sequences([("c", "ACGT" * BIN)])
NO_MISMATCHES = np.empty(0, ENTRY)


def written(path, genome, positions):
    """A span and a discordant fragment at each position, numbered by id; every fifth is a copy. In three parts."""
    spans, rows = np.zeros(len(positions), SPAN), np.zeros(len(positions), DISCORDANT)
    for records in (spans, rows):
        records["position"], records["id"] = positions, range(len(positions))
        records["flags"][::5] = DUPLICATE
    rows["offset"], rows["name_length"], rows["reads"]["length"] = 8 * rows["id"], 4, (3, 1)
    data = "".join(f"\0\1\2\3{number:4}" for number in range(len(rows))).encode()
    discordant = DiscordantFragments(rows, np.frombuffer(bytearray(data), np.uint8))
    contents = contents_of(Spans(spans, NO_MISMATCHES), discordant, unplaced_range(genome)[1] // BIN)
    with writing_evidence(path, genome, contents, np.empty(0, np.uint64), SAMPLE) as writer:
        for part in np.array_split(np.arange(len(rows)), 3):
            writer.append(Spans(spans[part], NO_MISMATCHES), discordant.select(part).compacted())
    return Evidence(path, genome)


@pytest.mark.parametrize("origin", [0, 2**32 - 2 * BIN], ids=["small", "past 32 bits"])
def test_any_stretch_comes_back(tmp_path, origin):
    rng, genome = np.random.default_rng(0), far_genome("ACGT" * BIN, origin) if origin else GENOME
    edges = [origin + n * BIN + step for n in range(1, 4) for step in (-1, 0, 0, 1)]
    positions = np.sort([*edges, *rng.integers(origin, origin + 4 * BIN, 100), unplaced_range(genome)[1] - 1])
    evidence = written(tmp_path / "evidence", genome, positions)
    assert evidence.sample == SAMPLE
    for start, end in rng.choice([*edges, -500, 2**40, *positions[::20]], (150, 2)).tolist():
        inside = np.flatnonzero((start <= positions) & (positions < end)).tolist()
        originals, discordant = [number for number in inside if number % 5], evidence.discordant(start, end)
        assert evidence.spans(start, end, without=0)["id"].tolist() == inside
        assert evidence.spans(start, end)["id"].tolist() == originals
        assert [int(discordant.name(row)) for row in range(len(discordant))] == originals
        assert all(discordant.sequences()[2 * row].tolist() == [0, 1, 2] for row in range(len(discordant)))


def test_tiles_hold_every_record_once(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "TILE_RECORDS", 300)
    positions = np.sort(np.random.default_rng(1).integers(0, unplaced_range(GENOME)[1], 200))
    evidence = written(tmp_path / "evidence", GENOME, positions)
    parts = [evidence.spans(*tile, without=0)["id"].tolist() for tile in tiles([evidence])]
    assert [number for part in parts for number in part] == list(range(200))
    assert max(map(len, parts)) < 40


def test_an_empty_file_has_no_tiles(tmp_path):
    evidence = written(tmp_path / "evidence", GENOME, [])
    assert tiles([evidence]) == [] and len(evidence.spans(0, 2**40)) == len(evidence.discordant(0, 2**40)) == 0


def test_another_reference_is_refused(tmp_path):
    path = written(tmp_path / "evidence", GENOME, [5]).path
    with pytest.raises(InputError, match="another reference"):
        Evidence(path, Genome.from_sequences([("c", "TCGT" * BIN)]))


def test_only_the_bins_with_reads_are_occupied(tmp_path):
    bases = dna(10 * BIN, "slices")
    lab = Lab(tmp_path, chr1=bases)
    starts = [number * BIN + 100 - lab.genome.linear("chr1", 0) for number in (2, 3, 7)]
    evidence = lab.triage(mates(bases[start : start + 300]) for start in starts)
    assert occupied([evidence]) == [(2 * BIN, 4 * BIN), (7 * BIN, 8 * BIN)]
