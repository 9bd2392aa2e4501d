"""Runs give back every record once, however many there are, and take no more disk than they must."""

import shutil

import numpy as np
import pytest

from gustafpy.evidence import file
from gustafpy.evidence.file import BIN, unplaced_range
from gustafpy.evidence.fragments import DISCORDANT, MISMATCHED, SPAN, DiscordantFragments
from gustafpy.evidence.mismatches import Spans
from gustafpy.genome import Genome
from gustafpy.triage import merge, spill
from gustafpy.triage.disk import DiskForecast

GENOME = Genome.from_sequences([("c", "ACGT" * 20 * BIN)])


@pytest.mark.parametrize("seed", range(3))
def test_every_record_comes_back_in_its_tile(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(spill, "BASES_A_BYTE", 200)
    monkeypatch.setattr(spill, "RUN_BYTES", 1)
    monkeypatch.setattr(merge, "LEAST_ZONE", 1)
    monkeypatch.setattr(file, "TILE_RECORDS", 100)
    rng, runs = np.random.default_rng(seed), spill.Runs(tmp_path, GENOME)
    positions = rng.integers(0, unplaced_range(GENOME)[1], 600) // rng.choice([1, 1, 50], 600)
    for numbers in np.array_split(np.arange(600), 40):
        spans, rows = np.zeros(len(numbers), SPAN), np.zeros(len(numbers), DISCORDANT)
        for records in (spans, rows):
            records["position"], records["id"] = positions[numbers], numbers
        rows["name_length"] = [len(str(number)) for number in numbers]
        rows["offset"] = np.cumsum(rows["name_length"]) - rows["name_length"]
        runs.add(
            Spans.of(
                spans,
                np.arange(len(numbers))[::2],
                (positions + 20 * np.arange(600))[numbers[::2]],
                numbers[::2] % 3 + 1,
            ),
            DiscordantFragments(rows, np.frombuffer(bytearray("".join(map(str, numbers)), "ascii"), np.uint8)),
        )
    runs.flush()
    seen, files = [], []
    for start, found, discordant in runs.tiles():
        spans, (places, kinds) = found.rows, found.mismatches()
        ids = spans["id"][spans["flags"] & MISMATCHED > 0]
        assert places[kinds > 0].tolist() == (positions[ids] + 20 * ids).tolist()
        assert positions[seen].max(initial=-1) < start <= spans["position"].min(initial=start)
        assert sorted(spans["id"]) == sorted(discordant.rows["id"])
        assert [int(discordant.name(row)) for row in range(len(discordant))] == discordant.rows["id"].tolist()
        seen += spans["id"].tolist()
        files.append(len(list(tmp_path.iterdir())))
    assert sorted(seen) == list(range(600))
    assert files[0] > 30 and files[-1] == 1 and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("free", "warnings"), [(5e9, 1), (25e9, 0)])
def test_a_disk_that_will_fill_is_named_early_and_once(tmp_path, monkeypatch, caplog, free, warnings):
    usage = shutil.disk_usage(tmp_path)._replace(free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    forecast = DiskForecast(tmp_path / "runs", 0)
    for percent in range(1, 10):
        forecast.check(percent * 200_000_000, percent / 100)
    assert len(caplog.messages) == warnings
    assert all(str(tmp_path) in each and "19.6 GB" in each and "--tmp-dir" in each for each in caplog.messages)
