"""`make bench`: accuracy, judged by `gustafpy compare`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import click

from gustafpy.compare.output import aligned
from gustafpy.genome import Genome
from sim import calibration, common, paper, peers, person, plots, twilight
from sim.alignments import align_pairs
from sim.measure import GUSTAFPY, run

TRIO = "trio"
SETS = (*paper.SCENARIOS, TRIO)
PEERS = ("gustaf", "delly", "dysgu")
MODES = {"gustafpy single": ["reads.fq"], "gustafpy paired": ["r1.fq", "r2.fq"]}
NOTES = (
    f"{common.SIMULATED} Rows marked as the paper's are from Table 1 of Trappe et al. 2014, on its own data.\n"
    "Every row but breakpoints rewards naming the event, which Delly and dysgu do not attempt for DUP and TRA."
)


@dataclass(slots=True)
class Bench:
    genome: Genome
    out: Path
    seed: int
    threads: int
    peers: Sequence[str]
    given: Mapping[str, str]  # other callers' files, by name, with {set} in each path
    results: paper.Results = field(default_factory=lambda: {row: {} for row in paper.ROWS})
    trials: dict[str, list[calibration.Trial]] = field(default_factory=lambda: {"QUAL": [], "GQ": []})

    def run_scenario(self, name: str) -> None:
        folder, scenario = self.out / name, paper.SCENARIOS[name]
        paper.simulate(folder, self.genome, scenario, self.seed)
        outputs = {}
        for caller, reads in MODES.items():
            outputs[caller] = output = folder / f"{caller.replace(' ', '-')}.vcf"
            options = ["--ref", "ref.fa", "--ploidy", "1", "--threads", str(self.threads), "-o", output.name]
            run([*GUSTAFPY, "call", *reads, *options], folder)
            self.trials["QUAL"] += calibration.call_trials(self._score(output, name, filtered=True))
        outputs |= self._others(name, self.peers, support=2 if scenario.library.depth <= 5 else 3)  # as in the paper
        for caller, path in outputs.items():
            for row, rates in paper.rates(self._score(path, name)).items():
                self.results[row].setdefault(caller, {})[name] = rates

    def run_trio(self) -> str:
        twilight.simulate(self.out / TRIO, self.genome, self.seed)
        ours = twilight.call(self.out / TRIO, self.threads)
        everything = self._score(ours, TRIO, filtered=True)
        self.trials["QUAL"] += calibration.call_trials(everything)
        self.trials["GQ"] += calibration.genotype_trials(everything)
        others = self._others(TRIO, [name for name in self.peers if name != "gustaf"], f"{twilight.CHILD}.")
        outputs = {"gustafpy": ours} | others
        table = twilight.table({caller: self._score(path, TRIO, twilight.CHILD) for caller, path in outputs.items()})
        heading = (
            f"The child of a trio at {twilight.LIBRARY.depth}x each. Peers get the child's reads, and their defaults."
        )
        return f"{heading}\n{table}"

    def _score(self, path: Path, name: str, sample: str | None = None, filtered: bool = False) -> common.Scored:
        return common.score(self.genome, path, self.out / name / "truth.vcf", sample, filtered)

    def _others(self, name: str, callers: Sequence[str], prefix: str = "", support: int = 3) -> dict[str, Path]:
        if callers:
            align_pairs(self.out / name, self.genome, self.threads, prefix)
        return peers.run_peers(callers, self.out / name, self.threads, support) | peers.given_calls(self.given, name)

    def tables(self, scenarios: Sequence[str]) -> Iterator[str]:
        for row, callers in paper.published().items():
            self.results[row] |= callers
        for row, callers in self.results.items():
            lines = [[caller, *(_cell(rates.get(name)) for name in scenarios)] for caller, rates in callers.items()]
            yield aligned([[f"{row}: sensitivity/precision", *scenarios], *lines])


def _cell(rates: paper.Rates | None) -> str | None:
    return None if rates is None else "/".join("  -  " if rate is None else f"{rate:.3f}" for rate in rates)


@click.command()
@common.ref_option
@common.variants_option
@common.sample_option
@common.regions_option
@click.option("--known", type=common.FILE, help="With --variants: also call with this catalogue.")
@click.option("--reuse", is_flag=True, help="With --variants: keep the reads and alignments of the last run.")
@click.option("--length", type=click.IntRange(50_000), default=paper.MEGABASE, show_default=True, help="Bases to use.")
@click.option(
    "--set", "names", type=click.Choice([*SETS, *person.SETS]), multiple=True, help="Only this set; repeatable."
)
@click.option("--peers/--no-peers", "with_peers", default=True, help="Run the other callers that are installed.")
@click.option("--vcf", multiple=True, metavar="NAME=PATH", help="Another caller's calls; {set} in PATH is each set.")
@common.folder_option("bench")
@common.seed_option
@common.threads_option
def bench(
    ref: Path | None,
    variants: Path | None,
    sample: str | None,
    regions: Path | None,
    known: Path | None,
    reuse: bool,
    length: int,
    names: Sequence[str],
    with_peers: bool,
    vcf: Sequence[str],
    out: Path,
    seed: int,
    threads: int,
) -> None:
    """Run the Gustaf paper's experiment, and deletions of 10 to 199 bp in a trio; or call a person's --variants.

    Each set's reads stay in its folder, and a seed gives the same ones again. So run any other caller on them, and
    then this again with --vcf.
    """
    if not all("=" in item for item in vcf):
        raise click.UsageError("--vcf takes NAME=PATH.")
    if not set(names) <= set(person.SETS if variants else SETS):
        raise click.UsageError(f"The sets of --variants are {', '.join(person.SETS)}; the others are without it.")
    if not variants and (sample or regions or known or reuse):
        raise click.UsageError("--sample, --regions, --known and --reuse need --variants.")
    out.mkdir(parents=True, exist_ok=True)
    given = dict(item.split("=", 1) for item in vcf)
    if variants:
        options = common.person_options(ref, variants, sample, regions, seed, out / "ref.fa")
        report = person.Bench(out, options, known, threads, with_peers, reuse, given).report(names or [*person.SETS])
    else:
        callers = peers.installed(PEERS) if with_peers else []
        report = _planted(Bench(common.stretch(ref, length, seed), out, seed, threads, callers, given), names)
    (out / ("person.txt" if variants else "bench.txt")).write_text(report + "\n")
    click.echo(f"{report}\n\nTables and plots are in {out}.")


def _planted(work: Bench, names: Sequence[str]) -> str:
    out = work.out
    scenarios = [name for name in paper.SCENARIOS if name in (names or SETS)]
    for name in scenarios:
        click.echo(f"{name} ...", err=True)
        work.run_scenario(name)
    parts = [NOTES, *(work.tables(scenarios) if scenarios else ())]
    if TRIO in (names or SETS):
        click.echo(f"{TRIO} ...", err=True)
        parts.append(work.run_trio())
    bins = {name: calibration.binned(trials) for name, trials in work.trials.items()}
    parts.append(f"How often gustafpy is right, over all calls, passed or not.\n{calibration.table(bins)}")
    (out / "bench.json").write_text(json.dumps(work.results, indent=1))
    plots.plot_calibration(out / "calibration.png", bins)
    if scenarios:
        plots.plot_rates(out / "bench.png", work.results, scenarios)
    return "\n\n".join(parts)


if __name__ == "__main__":
    common.main(bench)
