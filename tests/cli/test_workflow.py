"""The Snakemake workflow gives the records of one `gustafpy call`, on one machine and through a scheduler."""

import gzip
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.family import SHEET, body, run
from tests.report.pages import Page

pytest.importorskip("snakemake", reason="the workflow extra is not installed")
ROOT = Path(__file__).parents[2]

# A scheduler that runs each job in the background. It kills the first `weigh` as soon as that has started.
SUBMIT = """
import os, signal, subprocess, sys, time
from pathlib import Path

rule, script = sys.argv[1:]
with open("submitted", "a") as log:
    print(rule, file=log)
job = subprocess.Popen(["sh", script], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True)
if rule == "weigh" and not Path("killed").exists():
    while not list(Path("results/logs").glob("weigh.*")) and job.poll() is None:
        time.sleep(0.01)
    os.killpg(job.pid, signal.SIGKILL)
    Path("killed").touch()
Path(f"{job.pid}.status").write_text("failed" if job.wait() else "success")
print(job.pid)
"""


def snakemake(folder, *arguments, **config):
    settings = [f"{key}={value}" for key, value in config.items()]
    command = [sys.executable, "-m", "gustafpy", "workflow", *arguments, "--config", *settings]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)


def records(folder, outdir="results"):
    return body(gzip.decompress((folder / outdir / "calls.vcf.gz").read_bytes()).decode())


def test_lanes_and_samples_and_then_one_more(family, tmp_path):
    shutil.copytree(family.folder, folder := tmp_path / "a project")
    sheet, name = folder / "samples.csv", "-dad's {a}/$x"
    rows = sheet.read_text().replace("father,", f"{name},").splitlines(keepends=True)
    sheet.write_text("".join(row for row in rows if "mother" not in row))
    (folder / "family.ped").write_text(f"f\tchild\t{name}\t0\n")
    config = {"ref": "ref.fa", "samples": "samples.csv", "ped": "family.ped", "min_size": 20, "threads": 1}
    config |= {"parts": 2, "normal": "father.1.fq", "genes": "genes.gff"}
    (folder / "genes.gff").write_text("chr1\t.\tgene\t1\t20000\t.\t+\t.\tID=big\n")
    done = snakemake(folder, "--cores", "2", **config)
    assert done.returncode == 0, done.stderr
    options = "--ped", folder / "family.ped", "--min-size", 20, f"--normal={name}", "--genes", folder / "genes.gff"
    called = run("call", "--samples", sheet, "--ref", family.ref, *options)
    assert records(folder) == body(called.out) and "SOMATIC;" in called.out
    page, table = Page(folder / "results" / "report.html"), (folder / "results" / "calls.tsv").read_text()
    assert page.data["normal"] == name and all(len(detail["panels"]) == 2 for detail in page.details.values())
    assert table.count("\n") == 1 + len(page.details) and "\tbig\t" in table
    assert list(json.loads((folder / "results" / "summary_mqc.json").read_text())["samples"]) == ["child", name]

    sheet.write_text("".join(rows))
    planned = snakemake(folder, "--dry-run", **config).stdout
    jobs = {"extract": 1, "merge": 0, "survey": 1, "assemble": 2, "discover": 1, "weigh": 3}
    assert {rule: planned.count(f"rule {rule}:") for rule in jobs} == jobs


def test_braces_in_every_path(family, tmp_path):
    shutil.copytree(family.folder, data := tmp_path / "run{1} {lane}")
    (data / "one.csv").write_text("".join(row for row in SHEET.splitlines(keepends=True) if "ther" not in row))
    (data / "ref.fa").rename(data / "ref{2}.fa")
    (data / "skip.bed").write_text("chr1\t0\t9000\n")
    (data / "one.ped").write_text("f child 0 0\n")
    paths = {"ref": "ref{2}.fa", "samples": "one.csv", "exclude": "skip.bed", "ped": "one.ped"}
    config = {key: str(data / name) for key, name in paths.items()} | {"region": "{chr1}:1-20000"}
    (tmp_path / "config.json").write_text(json.dumps(config))
    done = snakemake(tmp_path, "--cores", "1", "--configfile", "config.json", outdir="out{x}}", threads=1)
    assert done.returncode == 0, done.stderr
    called = body(run("call", *(f"--{key}={value}" for key, value in config.items())).out)
    assert records(tmp_path, "out{x}}") == called and called[1:]


def test_a_killed_job_is_resumed_on_a_cluster(family, tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic", reason="the workflow extra is not installed")
    (tmp_path / "submit.py").write_text(SUBMIT)
    (tmp_path / "status.sh").write_text('cat "$1.status"\n')
    (tmp_path / "samples.tsv").write_text("sample\treads\tmates\nfather\t{}\t{}\n".format(*family.reads("father")))
    cluster = (
        *("--executor", "cluster-generic", "--jobs", "2", "--seconds-between-status-checks", "1", "--rerun-incomplete"),
        *("--cluster-generic-submit-cmd", f"{shlex.quote(sys.executable)} submit.py {{rule}}"),
        *("--cluster-generic-status-cmd", "sh status.sh"),
    )
    config = {"ref": family.ref, "samples": "samples.tsv", "threads": 1}
    assert snakemake(tmp_path, *cluster, **config).returncode and (tmp_path / "killed").exists()
    assert not list(tmp_path.glob("results/samples/*.tallies"))
    resumed = snakemake(tmp_path, *cluster, **config)
    assert resumed.returncode == 0, resumed.stderr
    assert (tmp_path / "submitted").read_text() == "index\nextract\nsurvey\ndiscover\nweigh\nweigh\njoin\n"
    assert records(tmp_path) == body(run("call", "--samples", tmp_path / "samples.tsv", "--ref", family.ref).out)
