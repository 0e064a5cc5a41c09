"""Panels drawn with matplotlib, as small SVG and, on request, as PDF."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.transforms import Transform

from harness._report.document import Picture
from harness._report.entries import Entry
from harness._report.panels import Mark, Panel, share_axis
from harness._report.wording import printable

# Okabe and Ito's palette, then Paul Tol's muted one. No dozen colours can all be told apart by
# everybody, so each solver has its own marker too.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"),
    *("#332288", "#999933", "#882255", "#888888", "#117733", "#aa4499"),
)
_MARKERS = "os^Dv<>PXp*h"
_DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))

#: Sizes are in points.
_WIDTH, _HEIGHT, _ROW, _LETTER = 270, 195, 14, 5.2
_LONGEST_NAME = 22
_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "qp-harness",
    "pdf.fonttype": 42,
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans"],
    "text.parse_math": False,
    "text.hinting": "no_hinting",
}


@dataclass(frozen=True)
class Style:
    colour: str
    marker: str
    dashes: Any


def styles_of(entries: Sequence[Entry]) -> dict[str, Style]:
    """A colour and a marker for each solver, and a dash pattern for each accuracy."""
    solvers = list(dict.fromkeys(entry.solver.label for entry in entries))
    accuracies = list(dict.fromkeys(entry.solver.accuracy for entry in entries))
    return {
        entry.name: Style(
            _COLOURS[solvers.index(entry.solver.label) % len(_COLOURS)],
            _MARKERS[solvers.index(entry.solver.label) % len(_MARKERS)],
            _DASHES[accuracies.index(entry.solver.accuracy) % len(_DASHES)],
        )
        for entry in entries
    }


class Easel:
    """Draws one panel after another on the same axes, as making axes costs as much as drawing."""

    def __init__(self, styles: dict[str, Style], pdf: bool) -> None:
        self.styles = styles
        #: The PDF of each picture, by name, if they were asked for.
        self.pdfs: dict[str, bytes] = {}
        self._pdf = pdf
        self._figure = Figure(dpi=72)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_autoscale_on(False)
        self._axes.spines[["top", "right"]].set_visible(False)
        self._axes.tick_params(length=0, pad=4)
        self._axes.grid(color="#e4e4e4", linewidth=0.6)
        self._axes.set_axisbelow(True)

    def draw(self, name: str, text: str, panel: Panel) -> Picture:
        axes, labels = self._axes, [_shortened(label) for _, label in panel.y.ticks]
        left, bottom, top = 52.0, 34, 20
        height = _HEIGHT
        if panel.named_rows:
            left = 12 + _LETTER * max(map(len, labels))
            height = bottom + top + _ROW * max(len(labels), 3)
        self._figure.set_size_inches(_WIDTH / 72, height / 72)
        inside = (_WIDTH - left - 16) / _WIDTH, (height - bottom - top) / height
        axes.set_position((left / _WIDTH, bottom / height, *inside))
        axes.set_xticks([at for at, _ in panel.x.ticks], [label for _, label in panel.x.ticks])
        axes.set_yticks([at for at, _ in panel.y.ticks], labels)
        axes.set(xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high))
        # Fixed places for the three captions spare matplotlib from measuring every tick.
        axes.set_title(_shortened(panel.title, 36), y=1, pad=6, fontsize=9.5, fontweight="bold")
        axes.set_xlabel(_shortened(panel.x.label, 40))
        axes.set_ylabel(panel.y.label)
        axes.xaxis.set_label_coords(0.5, -19 / (height - bottom - top))
        axes.yaxis.set_label_coords(-38 / (_WIDTH - left - 16), 0.5)
        artists = [self._artist(mark, axes.transData) for mark in panel.marks]
        for artist in [*artists, *_rules(panel, axes.transData)]:
            axes.add_artist(artist).set_clip_on(False)
        picture = self._save(self._figure, name, text)
        for drawn in [*axes.lines, *axes.patches]:
            drawn.remove()
        return picture

    def warm_up(self) -> None:
        """Load the fonts and whatever else the first drawing would."""
        self.draw("", "", Panel("warm", share_axis("up"), share_axis("up"), []))

    @cached_property
    def legend(self) -> Picture:
        names = [_shortened(name, 40) for name in self.styles]
        across = 2 if max(map(len, names), default=0) <= 18 and len(names) > 4 else 1
        down = math.ceil(len(names) / across)
        figure = Figure((_WIDTH / 72, (down + 0.6) * _ROW / 72), dpi=72)
        for i, (name, style) in enumerate(zip(names, self.styles.values(), strict=True)):
            x, y = 0.04 + 0.48 * (i // down), 1 - (i % down + 0.8) / (down + 0.6)
            figure.add_artist(Line2D([x, x + 0.04, x + 0.08], [y] * 3, **_curve(style, [1])))
            figure.add_artist(Text(x + 0.1, y, name, verticalalignment="center"))
        return self._save(figure, "legend", "The colour and marker of each solver")

    def _artist(self, mark: Mark, transform: Transform) -> Line2D | Polygon:
        style = self.styles[mark.name]
        if mark.kind == "area":
            corners = list(zip(mark.x.tolist(), mark.y.tolist(), strict=True))
            return Polygon(corners, color=style.colour, linewidth=0, transform=transform)
        look: dict[str, Any] = {"color": style.colour, "solid_capstyle": "butt"}
        if mark.kind == "curve":
            # Markers are staggered, so that each of two curves that coincide shows its own.
            turn = (list(self.styles).index(mark.name) + 0.5) / len(self.styles)
            look = _curve(style, _marked(mark, turn))
        elif mark.kind == "dots":
            look |= {"marker": style.marker, "markersize": 5, "markerfacecolor": "white"}
        else:
            look["linewidth"] = 1 if mark.kind == "thin" else 6
        return Line2D(mark.x, mark.y, transform=transform, **look)

    def _save(self, figure: Figure, name: str, text: str) -> Picture:
        if self._pdf:
            content = io.BytesIO()
            figure.savefig(content, format="pdf", metadata={"CreationDate": None})
            self.pdfs[name] = content.getvalue()
        return Picture(name, text, svg_of(figure))


def _curve(style: Style, marked: list[int]) -> dict[str, Any]:
    look = {"color": style.colour, "linestyle": style.dashes, "linewidth": 1.3}
    return {**look, "marker": style.marker, "markersize": 3.8, "markevery": marked}


def _marked(mark: Mark, turn: float) -> list[int]:
    if len(mark.x) <= 3:
        return list(range(len(mark.x)))
    return [int((third + turn) / 3 * len(mark.x)) for third in range(3)]


def _rules(panel: Panel, transform: Transform) -> Iterator[Line2D]:
    look: dict[str, Any] = {"color": "#555555", "linewidth": 0.8, "linestyle": "--"}
    x, y = panel.x, panel.y
    if panel.x_rule is not None and x.low <= panel.x_rule <= x.high:
        yield Line2D([panel.x_rule] * 2, [y.low, y.high], transform=transform, **look)
    if panel.y_rule is not None and y.low <= panel.y_rule <= y.high:
        yield Line2D([x.low, x.high], [panel.y_rule] * 2, transform=transform, **look)


def _shortened(text: str, most: int = _LONGEST_NAME) -> str:
    """Names that are too long lose their middle, as it is their ends that tend to differ."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"


def svg_of(figure: Figure) -> str:
    """A figure as SVG, without the digits, white space and labels that nobody sees."""
    content = io.StringIO()
    blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    FigureCanvasSVG(figure).print_svg(content, metadata=blank)  # type: ignore[no-untyped-call]
    svg = content.getvalue()
    # Tags and texts alternate. Only the tags are changed.
    parts = re.split(r"(?<=>)([^<]*[^<\s][^<]*)(?=<)", svg[svg.index("<svg") :])
    for i in range(0, len(parts), 2):
        tags = re.sub(r'(?<=\.\d)\d+| id="[\w.]+_\d+"| transform="rotate\(-0 [^"]*"', "", parts[i])
        parts[i] = " ".join(tags.split()).replace("> <", "><").replace(" L ", " ")
    return "".join(parts) + "\n"


@contextmanager
def plain_settings() -> Iterator[None]:
    """Draw the same way whatever the user's matplotlibrc says, and leave that as it was."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)  # type: ignore[arg-type]
        # SVG keeps text as text, which the viewer draws with whatever font has the letter.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield
