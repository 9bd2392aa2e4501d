"""The benchmark's pictures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from sim.calibration import Bin
from sim.common import SIMULATED
from sim.paper import PUBLISHED, Results

_MARKERS = "os^vDP*X"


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
