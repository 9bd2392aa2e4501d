"""`python -m sim.capture`: a batch of captured reads at a list of exons, called by gustafpy and by CNVkit.

CNVkit runs if `cnvkit.py`, minimap2 and samtools are on the PATH. Its reference is the whole batch.
"""

from __future__ import annotations

import csv
import shutil
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import gustafpy
from gustafpy.compare.output import aligned
from gustafpy.depth.targets import Layout, Reals
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.genome.fasta import read_reference
from gustafpy.model import Region
from gustafpy.runtime.output import write_lines
from gustafpy.simulate.dataset import write_fasta
from sim import common, exomes
from sim.measure import GUSTAFPY, run

READ, FRAGMENT, FRAGMENT_SD = 100, 260, 45
BAITED = 40  # bases of a target that a captured fragment has
TAIL = 20_000  # bases of the reference that are kept beyond the last target
_LETTERS = np.frombuffer(b"ACGTN", np.uint8)

Change = tuple[int, int, Region]  # a sample's number, the sign, and the place


def _write_reads(stem: Path, layout: Layout, counts: Reals, rng: np.random.Generator) -> None:
    """Pairs without errors."""
    bins, codes = np.repeat(np.arange(len(layout)), counts.astype(int)), layout.genome.codes(0, layout.genome.size)
    sizes = rng.normal(FRAGMENT, FRAGMENT_SD, len(bins)).astype(int).clip(READ)
    lows, highs = layout.starts[bins] - sizes + BAITED, layout.ends[bins] - BAITED
    starts = rng.permutation(np.column_stack([rng.integers(lows, highs), sizes]))
    forward = codes[starts[:, :1] + np.arange(READ)]
    backward = codes[starts.sum(axis=1, keepdims=True) - 1 - np.arange(READ)]
    for mate, reads in enumerate((forward, np.where(backward < 4, 3 - backward, backward)), 1):
        records = (b"@%d\n%s\n+\n%s\n" % (n, read.tobytes(), b"F" * READ) for n, read in enumerate(_LETTERS[reads]))
        Path(f"{stem}.{mate}.fq").write_bytes(b"".join(records))


def _ours(out: Path, names: list[str], threads: int) -> list[Change]:
    (out / "batch.csv").write_text("sample,reads,mates\n" + "".join(f"{n},{n}.1.fq,{n}.2.fq\n" for n in names))
    options = "--samples batch.csv --targets kit.bed --ref ref.fa -o calls.vcf"
    run([*GUSTAFPY, "call", *options.split(), "-t", threads], out)
    return [
        (number, COPY_CHANGE.get(call.event.kind, 0), Region(call.event.contig, call.event.start, call.event.end))
        for call in gustafpy.read(out / "calls.vcf")
        for number, name in enumerate(names)
        if call.passed and call.genotypes[name].copies
    ]


def _mapped(out: Path, names: list[str], threads: int) -> None:
    for name in names:
        mapping = f"minimap2 -ax sr -t {threads} ref.fa {name}.1.fq {name}.2.fq | samtools sort -l1 -o {name}.bam"
        run(["sh", "-c", f"{mapping} && samtools index {name}.bam"], out)


def _cnvkit(out: Path, names: list[str]) -> dict[str, list[Change]]:
    """With its defaults; and without its corrections of bias, which add noise in a part of an exome."""

    def cnvkit(arguments: str) -> None:
        run(["sh", "-c", f"cnvkit.py {arguments}"], out)

    bams, plain = " ".join(f"{name}.bam" for name in names), "--no-gc --no-edge --no-rmask"
    cnvkit(f"batch -n {bams} -t kit.bed -f ref.fa -d cnvkit")
    cnvkit(f"batch {bams} -r cnvkit/reference.cnn -d cnvkit")
    cnvkit(f"reference cnvkit/*coverage.cnn {plain} -o cnvkit/plain.cnn")
    for stem in (f"cnvkit/{name}" for name in names):
        cnvkit(
            f"fix {stem}.targetcoverage.cnn {stem}.antitargetcoverage.cnn cnvkit/plain.cnn {plain} -o {stem}.plain.cnr"
        )
        cnvkit(f"segment {stem}.plain.cnr -m hmm-germline -o {stem}.hmm.cns")
        cnvkit(f"bintest {stem}.plain.cnr -o {stem}.bins.cns")
    files = {"CNVkit": "call", "its bintest": "bintest", "uncorrected, HMM": "hmm", "uncorrected, bintest": "bins"}
    return {
        title: [each for n, name in enumerate(names) for each in _changes(n, out / "cnvkit" / f"{name}.{suffix}.cns")]
        for title, suffix in files.items()
    }


def _changes(sample: int, path: Path) -> Iterator[Change]:
    """The rows of one of CNVkit's files that are nearer to another number of copies than to two."""
    with path.open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if sign := int(np.sign(round(2 * 2 ** float(row["log2"])) - 2)):
                yield sample, sign, Region(row["chromosome"], int(row["start"]), int(row["end"]))


def _column(layout: Layout, planted: list[exomes.Planted], changes: list[Change], samples: int) -> dict[str, str]:
    calls = [(sample, sign, {*layout.touching(region).tolist()}) for sample, sign, region in changes]
    found, false = exomes.matched(planted, calls)
    groups = sorted({each.group for each in planted})
    hits = {group: [hit for each, hit in zip(planted, found, strict=True) if each.group == group] for group in groups}
    return {group: f"{sum(own)} of {len(own)}" for group, own in hits.items()} | {
        "false calls a sample": f"{false / samples:.1f}"
    }


@click.command(help=__doc__)
@common.folder_option("capture")
@click.option("--ref", type=common.FILE, required=True, help="A FASTA file.")
@click.option("--exons", type=common.FILE, required=True, help="A BED file. Those of its first contig are used.")
@click.option("--targets", type=click.IntRange(200), default=1000, show_default=True, help="How many of them.")
@click.option("--samples", type=click.IntRange(3), default=12, show_default=True)
@common.seed_option
@common.threads_option
def command(out: Path, ref: Path, exons: Path, targets: int, samples: int, seed: int, threads: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    rng, whole = np.random.default_rng(seed), read_reference(ref)
    regions = read_regions(exons, whole)[:targets]
    regions = [each for each in regions if each.contig == regions[0].contig]
    contigs = [(regions[0].contig, whole.fetch(regions[0].contig, 0, regions[-1].end + TAIL))]
    genome, names = Genome.from_sequences(contigs), [f"s{number}" for number in range(samples)]
    write_fasta(out / "ref.fa", contigs)
    write_lines(out / "kit.bed", ("\t".join(map(str, each)) for each in regions))
    layout = Layout.of([(genome.linear(name, start), genome.linear(name, end)) for name, start, end in regions], genome)
    counts, planted = exomes.simulated(layout, samples, exomes.DEPTH, 0, rng, exomes.FEW_PLANTED)
    for name, row in zip(names, counts, strict=True):
        _write_reads(out / name, layout, row, rng)
    results = {"gustafpy": _ours(out, names, threads)}
    if all(map(shutil.which, ("cnvkit.py", "minimap2", "samtools"))):
        _mapped(out, names, threads)
        results |= _cnvkit(out, names)
    columns = [_column(layout, planted, found, samples) for found in results.values()]
    rows = [["", *results], *([key, *(each[key] for each in columns)] for key in columns[0])]
    click.echo(f"{aligned(rows)}\n\n{common.SIMULATED}")


if __name__ == "__main__":
    common.main(command)
