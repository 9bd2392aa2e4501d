"""Each script from end to end, at a tiny size."""

import json
import re
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from gustafpy.simulate import apply_events, plant, random_genome
from gustafpy.simulate.dataset import write_fasta
from sim import bench, calibration, common, demo, measure, paper, scale, speed
from tests.family import run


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


def test_a_persons_variants_are_sequenced_within_the_regions_and_scored(tmp_path):
    run("simulate", "-o", tmp_path, "--length", 60_000, "--contigs", 2, "--shapes", "deletion=12", "--min-size", 50)
    (tmp_path / "regions.bed").write_text("chr1\t5000\t30000\n")
    person = ["--ref", tmp_path / "ref.fa", "--variants", tmp_path / "truth.vcf", "--regions", tmp_path / "regions.bed"]
    sets = ["--set", "short", "--set", "hifi", "--vcf", f"oracle={tmp_path}/out/{{set}}/truth.vcf"]
    printed = output(bench.bench, "--out", tmp_path / "out", *person, "--no-peers", *sets)
    assert "25,000 bases were sequenced" in printed
    for callers in json.loads((tmp_path / "out" / "person.json").read_text()).values():
        oracle, ours = (callers[name]["sequence"]["ALL"] for name in ("oracle", "gustafpy"))
        assert 0 < oracle["true"] < 12 and oracle["f1"] == 1 and ours["f1"] > 0.7
    assert (tmp_path / "out" / "precision-recall.png").read_bytes().startswith(b"\x89PNG")


def test_scale_measures_each_depth_from_a_pipe(tmp_path):
    write_fasta(tmp_path / "ref.fa", apply_events(random_genome(np.random.default_rng(1), [100_000] * 2), []).items())
    printed = output(scale.scale, "--out", tmp_path, "--genome", tmp_path / "ref.fa")
    rows = {name: cells for name, *cells in (re.split("  +", line) for line in printed.splitlines()[3:-2])}
    assert rows["events planted"] == ["13", "13", "1.0"] and int(rows["events found"][1]) >= 11
    assert all(float(rows[name][1]) > 0 for name in ("triage s", "temporary disk MB", "peak MB, all processes"))


def test_a_built_reference_has_its_size_and_a_humans_contigs():
    lengths = [len(bases) for _, bases in scale.contigs(np.random.default_rng(1), 2_000_000, None)]
    assert len(lengths) == 524 and sum(lengths) == pytest.approx(2_000_000, rel=0.001)


def test_speed_reports_medians_ratios_and_stages():
    def turns(*seconds):
        return [measure.Usage(each, 10, 100, f"reads   9\ntime    triage {each} s\n") for each in seconds]

    usages = {
        ("FASTQ", "gustafpy", 2): turns(9, 2, 1),
        ("FASTQ", "gustafpy", 1): turns(3),
        ("FASTQ", "bwa", 2): turns(20),
    }
    lines = speed.report(usages, 2).splitlines()
    assert lines[3].split()[-2:] == ["0.100", "1.000"] and "From FASTQ, threads 2: triage 2 s" in lines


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
