"""A picture as plain shapes in pixels, with y downward. The page and `plot` both paint it, and work nothing out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

WIDTH = 1000
GUTTER = 84  # on the left, for the names of rows
RIGHT = WIDTH - 8
CHARACTER = 0.58  # of the font's size: a generous mean width, since the painters' fonts differ

Anchor = Literal["start", "middle", "end"]
Point = tuple[float, float]


class Style(NamedTuple):
    form: Literal["box", "polygon", "line", "dashes", "text", "bold"]
    colour: str
    size: float = 1  # of a line or a font
    opacity: float = 1


INK, MUTED = "#1c2530", "#5b6673"
_BARS = "#7fb2d6"
# Hues are from Okabe and Ito's and from Tol's schemes. Colours that meet also differ in lightness, and blocks have
# letters, so nothing rests on hue alone.
_BLOCKS = {"piece": "#44bb99", "flank0": "#c5bde6", "flank1": "#e6dca8", "flank2": "#a9d8e6", "flank3": "#d9c2b4"}
_BLOCKS |= {"new": "#e69fc4"}

# In the order of painting.
STYLES = {
    "panel": Style("box", "#f5f7f9"),
    **{
        f"{name} ribbon": Style("polygon", hue, opacity=0.22 if "flank" in name else 0.45)
        for name, hue in _BLOCKS.items()
    },
    **{name: Style("polygon", hue) for name, hue in _BLOCKS.items()},
    "homology": Style("box", "#f0e442", opacity=0.45),
    "bar": Style("box", _BARS),
    "depth": Style("polygon", _BARS),
    "event": Style("box", _BLOCKS["piece"], opacity=0.35),
    "link": Style("box", "#b4bcc6"),
    "untranslated": Style("box", "#8d9bb8"),
    "exon": Style("box", "#2f4b7c"),
    "odd link": Style("box", "#e08a00"),
    "unknown": Style("box", "#f0d5e4"),
    "unaligned": Style("box", "#f6b94d"),
    "reference": Style("box", "#9aa3ad"),
    "undecided": Style("box", "#d0d5db"),
    "variant": Style("box", "#7dbfe8"),
    "split": Style("box", "#1f7fc0"),
    "gap": Style("box", "#5a1a8c"),
    "mismatch": Style("box", "#c1121f"),
    "cap": Style("box", INK),
    "axis": Style("line", "#9aa3ad"),
    "guide": Style("dashes", MUTED),
    "junction": Style("line", INK, 2),
    "title": Style("bold", INK, 16),
    "heading": Style("bold", INK, 13),
    "label": Style("text", INK, 12),
    "letter": Style("text", INK, 10),
    "note": Style("text", MUTED, 11),
}


@dataclass
class Scene:
    """Items by style: a box is x, y, width, height; a path is x, y, x, y...; a text is x, baseline, anchor, words."""

    height: int = 0
    items: defaultdict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))

    def box(self, style: str, left: float, right: float, top: int, height: int) -> None:
        """At least a pixel wide."""
        x = round(left)
        self.items[style].append((x, top, round(right) - x or 1, height))

    def path(self, style: str, points: Iterable[Point]) -> None:
        self.items[style].append([round(value) for point in points for value in point])

    def text(self, style: str, x: float, y: float, words: str, anchor: Anchor = "start", room: float = WIDTH) -> None:
        """Words that need more `room` lose their middle."""
        most = max(int(room / text_width(style, "x")), 3)
        if len(words) > most:
            words = f"{words[: (most - 1) // 2]}…{words[-(most // 2) :]}"
        self.items[style].append((round(x), round(y), anchor, words))

    def arrow(self, style: str, left: float, right: float, top: int, height: int, reverse: bool) -> None:
        """A block that points the way the reference runs."""
        tail, head = (right, left) if reverse else (left, right)
        neck = head + min(height / 2, right - left) * (1 if reverse else -1)
        bottom = top + height
        self.path(style, [(tail, top), (neck, top), (head, top + height / 2), (neck, bottom), (tail, bottom)])

    def packed(self) -> dict[str, Any]:
        """For JSON. Boxes go column by column, with steps for their tops, which compresses to half the size."""
        layers = dict(self.items)
        for style in layers:
            if STYLES[style].form == "box":
                lefts, tops, widths, heights = zip(*layers[style], strict=True)
                layers[style] = [lefts, np.diff((0, *tops)).tolist(), widths, heights]
        return {"height": self.height, "layers": layers}


def text_width(style: str, words: str) -> float:
    return CHARACTER * STYLES[style].size * len(words)


def legend(keys: Sequence[tuple[str, str]], notes: Sequence[str] = ()) -> Scene:
    """Each key is a style and its meaning."""
    scene, x, y = Scene(), float(GUTTER), 14
    for style, meaning in keys:
        width = 38 + text_width("note", meaning)
        if x + width > WIDTH:
            x, y = GUTTER, y + 17
        _swatch(scene, style, x, y - 4)
        scene.text("note", x + 23, y, meaning)
        x += width
    for note in notes:
        y += 17
        scene.text("note", GUTTER, y, note)
    scene.height = y + 10
    return scene


def _swatch(scene: Scene, style: str, x: float, middle: int) -> None:
    form = STYLES[style].form
    if form == "polygon":
        scene.arrow(style, x, x + 18, middle - 5, 10, reverse=False)
    elif form != "box":
        scene.path(
            style, [(x + 9, middle - 6), (x + 9, middle + 6)] if form == "line" else [(x, middle), (x + 18, middle)]
        )
    elif style in ("mismatch", "gap", "cap"):
        scene.box("undecided", x, x + 18, middle - 3, 6)
        scene.box(
            style, x + (16 if style == "cap" else 8), x + {"mismatch": 10, "gap": 14, "cap": 18}[style], middle - 3, 6
        )
    elif style.endswith("link"):
        scene.box(style, x, x + 18, middle - 1, 2)
    else:
        scene.box(style, x, x + 18, middle - 3, 6)
