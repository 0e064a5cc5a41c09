"""Where the axes, marks and captions of a panel go."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from harness._report.intervals import Reals
from harness._report.panels import Axis, Mark, Panel
from harness._report.shapes import Area, Drawing, Label, Line, Markers, Shape
from harness._report.styles import Style
from harness._report.wording import printable

_WIDTH, _HEIGHT, _ROW, _LETTER = 270, 195, 14, 5.2
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 18, 20, 34
#: From the middle of a line of text down to its baseline.
_DROP = 3
_LONGEST_NAME = 22
_GRID, _RULE = "#e4e4e4", "#555555"


@dataclass(frozen=True)
class _Frame:
    """A panel's axes, and the rectangle that they span."""

    panel: Panel
    left: float
    bottom: float
    right: float = _WIDTH - _RIGHT
    top: float = _TOP

    def x(self, values: ArrayLike) -> Reals:
        return self.left + _share(self.panel.x, values) * (self.right - self.left)

    def y(self, values: ArrayLike) -> Reals:
        return self.bottom + _share(self.panel.y, values) * (self.top - self.bottom)

    def rules(self, x: ArrayLike, y: ArrayLike) -> tuple[Reals, Reals]:
        """One broken line: up the frame at each ``x``, and across it at each ``y``."""
        gap = math.nan
        ups = [[(at, self.bottom), (at, self.top), (gap, gap)] for at in self.x(x)]
        overs = [[(self.left, at), (self.right, at), (gap, gap)] for at in self.y(y)]
        points = np.reshape(ups + overs, (-1, 2))
        return points[:, 0], points[:, 1]


def _share(axis: Axis, values: ArrayLike) -> Reals:
    return np.asarray(np.subtract(values, axis.low) / (axis.high - axis.low), dtype=float)


def draw(panel: Panel, styles: Mapping[str, Style]) -> Drawing:
    left, height = float(_LEFT), _HEIGHT
    if panel.named_rows:
        left = 12 + _LETTER * max(len(_shortened(label)) for _, label in panel.y.ticks)
        height = _TOP + _BOTTOM + _ROW * max(len(panel.y.ticks), 3)
    frame = _Frame(panel, left, height - _BOTTOM)
    # Markers are staggered, so that each of two curves that coincide shows its own.
    turns = {name: (i + 0.5) / len(styles) for i, name in enumerate(styles)}
    marks = [s for m in panel.marks for s in _mark(m, frame, styles[m.name], turns[m.name])]
    marks.sort(key=lambda shape: isinstance(shape, Markers))
    return Drawing(_WIDTH, height, [*_axes(frame), *marks])


def _axes(frame: _Frame) -> Iterator[Shape]:
    panel = frame.panel
    across, up = ([at for at, _ in axis.ticks] for axis in (panel.x, panel.y))
    yield Line(*frame.rules(across, up), _GRID, 0.6)
    yield Line(*frame.rules([panel.x.low], [panel.y.low]), "#000000", 0.8)
    ruled = (
        [at] if at is not None and axis.low <= at <= axis.high else []
        for at, axis in ((panel.x_rule, panel.x), (panel.y_rule, panel.y))
    )
    if len((dashed := frame.rules(*ruled))[0]):
        yield Line(*dashed, _RULE, 0.8, (3, 1.5))
    for at, (_, text) in zip(frame.x(across), panel.x.ticks, strict=True):
        yield Label(at, frame.bottom + 12, text)
    for at, (_, text) in zip(frame.y(up), panel.y.ticks, strict=True):
        yield Label(frame.left - 4, at + _DROP, _shortened(text), "end")
    middle = (frame.left + frame.right) / 2
    yield Label(middle, frame.top - 7, _shortened(panel.title, 30), bold=True)
    yield Label(middle, frame.bottom + 26, _shortened(panel.x.label, 40))
    if panel.y.label:
        yield Label(13, (frame.top + frame.bottom) / 2, panel.y.label, turned=True)


def _mark(mark: Mark, frame: _Frame, style: Style, turn: float) -> list[Shape]:
    x, y = frame.x(mark.x), frame.y(mark.y)
    match mark.kind:
        case "area":
            return [Area(x, y, style.colour)]
        case "dots":
            return [Markers(x, y, 2.5 * style.marker, style.colour, "white")]
        case "thin" | "thick":
            return [Line(x, y, style.colour, 1 if mark.kind == "thin" else 6)]
        case "curve":
            return _curve(x, y, style, _spots(x, y, turn))
        case "points":
            # Between two measured points, a marker would pass for a third.
            few = len(x) <= 3 or np.isnan(y).any()
            marked = np.arange(len(x)) if few else ((np.arange(3) + turn) / 3 * len(x)).astype(int)
            return _curve(x, y, style, (x[marked], y[marked]))


def _curve(x: Reals, y: Reals, style: Style, spots: tuple[Reals, Reals]) -> list[Shape]:
    return [
        Line(x, y, style.colour, 1.3, style.dashes),
        Markers(*spots, 2 * style.marker, style.colour, style.colour),
    ]


def _spots(x: Reals, y: Reals, turn: float) -> tuple[Reals, Reals]:
    """Three points, evenly spaced along a curve."""
    along = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    places = (np.arange(3) + turn) / 3 * along[-1]
    return np.interp(places, along, x), np.interp(places, along, y)


def legend(styles: Mapping[str, Style]) -> Drawing:
    names = [_shortened(name, 40) for name in styles]
    across = 2 if max(map(len, names), default=0) <= 18 and len(names) > 4 else 1
    down = math.ceil(len(names) / across)
    shapes: list[Shape] = []
    for i, (name, style) in enumerate(zip(names, styles.values(), strict=True)):
        x, y = np.array([10.0, 21, 32]) + 130 * (i // down), np.full(3, (i % down + 0.8) * _ROW)
        shapes += _curve(x, y, style, (x[1:2], y[1:2]))
        shapes.append(Label(x[2] + 5, y[2] + _DROP, name, "start"))
    return Drawing(_WIDTH, (down + 0.6) * _ROW, shapes)


def _shortened(text: str, most: int = _LONGEST_NAME) -> str:
    """Names that are too long lose their middle, as it is their ends that tend to differ."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"
