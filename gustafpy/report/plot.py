"""One call's picture as SVG, PNG or PDF."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from gustafpy.model import Call
from gustafpy.pipeline.run import Run
from gustafpy.report import words
from gustafpy.report.diagram import diagram_legend
from gustafpy.report.panels import panel_legend
from gustafpy.report.picture import picture
from gustafpy.report.scene import STYLES, WIDTH, Scene, Style
from gustafpy.runtime.output import atomic_path

MARGIN = 12
POINTS = 0.72  # to a pixel of the scene, which makes the figure ten inches wide
FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")  # journals ask for the first; matplotlib has the last
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}
# Text stays text, which an editor can change, and the same call gives the same file.
_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "", "text.parse_math": False}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def write_plot(path: Path, call: Call, run: Run, rows: int, dpi: int) -> None:
    """The format is that of the suffix; SVG for a pipe that has none."""
    kind = suffix if (suffix := path.suffix.lower()[1:]) in _UNDATED else "svg"
    installed = set(fontManager.get_font_names())
    fonts: dict[Any, Any] = {"font.family": [font for font in FONTS if font in installed]}
    with mpl.rc_context(), warnings.catch_warnings(), atomic_path(path) as temporary:
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS | fonts)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _figure(list(_scenes(call, run, rows))).savefig(temporary, format=kind, dpi=dpi, metadata=_UNDATED[kind])


def _scenes(call: Call, run: Run, rows: int) -> Iterator[Scene]:
    drawn = picture(call, run, rows)
    title = Scene(height=46)
    title.text("title", 0, 16, call.id)
    title.text("heading", WIDTH - 8, 16, f"{'Somatic. ' * call.somatic}Score {call.score:g}", "end")
    title.text("label", 0, 35, words.description(call.event))
    yield from (title, drawn.diagram, diagram_legend())
    for name, panels in drawn.panels.items():
        genotype, heading = call.genotypes[name], Scene(height=30)
        reference, variant = (sum(counts) for counts in zip(genotype.split_reads, genotype.pairs, strict=True))
        heading.path("axis", [(0, 4), (WIDTH - 8, 4)])
        heading.text("heading", 0, 23, f"{name}: {genotype.alleles}", room=WIDTH / 2)
        counts = f"{variant:,} fragments for the variant, {reference:,} for the reference"
        heading.text("label", WIDTH - 8, 23, counts, "end")
        yield from (heading, panels)
    yield panel_legend()


def _figure(scenes: Sequence[Scene]) -> Figure:
    width, height = WIDTH + 2 * MARGIN, sum(scene.height for scene in scenes) + 2 * MARGIN
    figure = Figure((width * POINTS / 72, height * POINTS / 72), facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-MARGIN, width - MARGIN), ylim=(height - MARGIN, -MARGIN))
    axes.set_axis_off()
    top = 0
    for scene in scenes:
        for order, (name, style) in enumerate(STYLES.items()):
            if items := scene.items.get(name):
                _paint(axes, style, items, top, order)
        top += scene.height
    return figure


def _paint(axes: Axes, style: Style, items: Sequence[Any], top: int, order: int) -> None:
    shared: dict[str, Any] = {"color": style.colour, "alpha": style.opacity, "zorder": order}
    if style.form in ("text", "bold"):
        weight = "bold" if style.form == "bold" else "normal"
        for x, y, anchor, text in items:
            shown = "".join(letter if letter.isprintable() else " " for letter in text)
            axes.text(x, y + top, shown, size=style.size * POINTS, weight=weight, ha=_ALIGNMENT[anchor], **shared)
        return
    if style.form == "box":
        items = [(x, y, x + width, y, x + width, y + height, x, y + height) for x, y, width, height in items]
    paths = [np.reshape(points, (-1, 2)) + np.array([0, top]) for points in items]
    if style.form in ("box", "polygon"):
        axes.add_collection(PolyCollection(paths, linewidths=0, snap=False, **shared), autolim=False)
    else:
        dashes: Any = (0, (3, 3)) if style.form == "dashes" else "solid"
        lines = LineCollection(paths, linewidths=style.size * POINTS, linestyles=dashes, **shared)
        axes.add_collection(lines, autolim=False)
