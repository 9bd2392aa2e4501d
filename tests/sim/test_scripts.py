"""Each script from end to end, at a tiny size."""

import json
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from gustafpy.simulate import plant
from sim import bench, calibration, common, demo, measure, paper, scale, speed


def output(command, *arguments):
    result = CliRunner().invoke(command, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_demo_finds_every_event(tmp_path):
    printed = output(demo.demo, "--out", tmp_path)
    assert printed.count("same sequence") == len(demo.SHAPES) and "false" not in printed


def test_the_benchmark_scores_given_calls_beside_ours_and_the_papers(tmp_path):
    sets = ["--set", "15x", "--set", "trio", "--vcf", f"oracle={tmp_path}/{{set}}/truth.vcf"]
    printed = output(bench.bench, "--out", tmp_path, "--length", 50_000, "--no-peers", *sets)
    results = json.loads((tmp_path / "bench.json").read_text())
    assert all(callers["oracle"] == {"15x": [1, 1]} for callers in results.values())
    assert results["DEL"]["paper: Gustaf paired"]["15x"] == [0.938, 0.865]
    assert min(results["ALL"]["gustafpy paired"]["15x"]) > 0.8
    assert "10-29 bp" in printed and common.SIMULATED in printed
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("bench.png", "calibration.png"))


def test_the_papers_large_events_fit_in_a_megabase():
    genome, large = common.stretch(None, paper.MEGABASE, 1), paper.SCENARIOS["large"]
    counts = dict(zip(paper.SHAPES, large.counts, strict=True))
    planted = plant(genome, np.random.default_rng(1), counts, large.sizes, spacing=paper.SPACING, distances=large.sizes)
    assert len(planted) == 159


def test_scale_finds_events_from_fastq_and_bam(tmp_path):
    printed = output(scale.scale, "--out", tmp_path, "--size", 5, "--regions", 2, "--length", 50_000)
    rows = [line.split() for line in printed.splitlines() if line.startswith(("FASTQ", "BAM"))]
    assert len(rows) == 2 and all(int(found) >= 0.8 * int(events) for *_, events, found, _ in rows)
    assert "contig524\t" in (tmp_path / "truth.vcf").read_text()


def test_speed_reports_medians_ratios_and_stages():
    def turns(*seconds):
        return [measure.Usage(each, each, 100, f"reads   9\ntime    triage {each} s\n") for each in seconds]

    usages = {
        ("FASTQ", "gustafpy", 2): turns(9, 2, 1),
        ("FASTQ", "gustafpy", 1): turns(3),
        ("FASTQ", "bwa", 2): turns(20),
    }
    lines = speed.report(usages, 2).splitlines()
    assert lines[3].split()[-1] == "10.00" and "From FASTQ, threads 2: triage 2 s" in lines
    assert lines[-1] == "2 threads are 1.50 times as fast as one."


def test_a_command_is_measured_apart_from_its_parent(tmp_path):
    assert 60 < measure.run([sys.executable, "-c", "b'x' * 60_000_000"], tmp_path).peak_mb < 100
    with pytest.raises(measure.FailedError, match="status 1: why"):
        measure.run([sys.executable, "-c", "import sys; sys.exit('why')"], tmp_path)


def test_calibration_sets_what_was_stated_beside_what_was_right():
    bins = calibration.binned([(10, True), (10, False), (99, True)])
    assert [(each.label, each.trials, round(each.stated, 2), each.observed) for each in bins] == [
        ("10-15", 2, 0.9, 0.5),
        ("60+", 1, 1, 1),
    ]
