"""The benchmarks of exomes and of a panel of normals, at a tiny size."""

import re

from sim import capture, exomes, lone_tumour
from tests.samples import dna
from tests.sim.test_scripts import output


def test_simulated_exomes_have_their_large_losses_found():
    printed = output(exomes.command, "--samples", 4, "--targets", 4400, "--depth", 400)
    assert re.search(r"3 targets or more, lost +100.0% of 12", printed)


def test_captured_reads_have_their_large_losses_found(tmp_path, monkeypatch):
    (tmp_path / "genome.fa").write_text(f">chr1\n{dna(410_000, 'capture')}\n")
    (tmp_path / "exons.bed").write_text("".join(f"chr1\t{n}\t{n + 150}\n" for n in range(2000, 402_000, 2000)))
    monkeypatch.setattr(capture.shutil, "which", lambda _: None)
    files = "--ref", tmp_path / "genome.fa", "--exons", tmp_path / "exons.bed", "--out", tmp_path
    assert re.search(
        r"3 targets or more, lost +[56] of 6", output(capture.command, *files, "--samples", 3, "--threads", 1)
    )


def test_a_lone_tumours_shared_calls_are_in_the_panel(tmp_path):
    printed = output(lone_tumour.command, "--out", tmp_path, "--length", 100_000, "--members", 2, "--threads", 1)
    calls, in_panel, somatic = map(int, re.findall(r"the panel's people +(\d+) +(\d+) +(\d+)", printed)[1])
    assert calls == in_panel > 0 == somatic
