"""The benchmark's pictures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from sim.calibration import Bin
from sim.common import SIMULATED
from sim.paper import PUBLISHED, Results

_MARKERS = "os^vDP*X"

Point = tuple[float | None, float | None]  # recall and precision


class Curve(NamedTuple):
    passed: Point
    by_quality: list[Point]


def plot_precision_recall(path: Path, panels: Mapping[str, Mapping[str, Curve]]) -> None:
    """A panel for each set of reads. A caller has one colour in all."""
    callers = list(dict.fromkeys(caller for curves in panels.values() for caller in curves))
    figure = Figure(figsize=(max(3.6 * len(panels), 6), 4.2), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for caller, (passed, by_quality) in curves.items():
            index = callers.index(caller)
            axes.plot(*np.array(by_quality, float).reshape(-1, 2).T, color=f"C{index}", lw=1.2, alpha=0.7)
            axes.plot(*np.array(passed, float), _MARKERS[index % len(_MARKERS)], color=f"C{index}", label=caller)
        axes.set(title=title, xlabel="recall", xlim=(0, 1.02), ylim=(0, 1.02))
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    row[0].set_ylabel("precision")
    figure.supxlabel("Real variants in simulated reads. Marks: PASS records. Lines: all records, by QUAL.", size=9)
    figure.savefig(path, dpi=110)


def plot_rates(path: Path, results: Results, scenarios: Sequence[str]) -> None:
    """A panel for each kind and measure. The paper's figures are hollow and grey."""
    rows = [row for row, callers in results.items() if callers]
    callers = list(dict.fromkeys(caller for row in rows for caller in results[row]))
    figure = Figure(figsize=(2.6 * len(rows), 7), layout="constrained")
    panels = figure.subplots(2, len(rows), sharex=True, sharey=True, squeeze=False)
    for (measure, column), axes in np.ndenumerate(panels):
        for caller, rates in results[rows[column]].items():
            index, quoted = callers.index(caller), caller.startswith(PUBLISHED)
            values = [rates.get(scenario, (None, None))[measure] for scenario in scenarios]
            places = np.arange(len(scenarios)) + 0.6 * (index / len(callers) - 0.5)
            colours = {"color": "grey", "fillstyle": "none"} if quoted else {"color": f"C{index}"}
            axes.plot(places, np.array(values, float), _MARKERS[index % len(_MARKERS)], ms=5, label=caller, **colours)
        axes.set(ylim=(-0.03, 1.03), title="" if measure else rows[column])
        axes.set_ylabel("" if column else ("sensitivity", "precision")[measure])
        axes.set_xticks(range(len(scenarios)), scenarios, rotation=60, ha="right")
        axes.grid(axis="y", alpha=0.3)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=len(callers))
    figure.suptitle(f"{SIMULATED} Those marked as the paper's are from its own data and matching rule.")
    figure.savefig(path, dpi=110)


def plot_calibration(path: Path, bins: Mapping[str, list[Bin]]) -> None:
    figure = Figure(figsize=(5.5 * len(bins), 4), layout="constrained")
    for axes, (name, found) in zip(figure.subplots(1, len(bins), squeeze=False)[0], bins.items(), strict=True):
        labels = [f"{each.label}\n({each.trials})" for each in found]
        axes.plot(labels, [each.stated for each in found], "--", color="grey", marker="_", label="as stated")
        axes.plot(labels, [each.observed for each in found], "o", label="observed")
        axes.set(xlabel=f"{name} (and how many)", ylabel="share right", ylim=(-0.03, 1.03))
        axes.legend(loc="lower right")
    figure.suptitle(SIMULATED)
    figure.savefig(path, dpi=110)
