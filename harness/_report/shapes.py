"""A figure as lines, markers and labels. Sizes are in points, from the top left corner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from harness._report.intervals import Reals

FONT_SIZE = 8.5


@dataclass(frozen=True)
class Line:
    """A NaN breaks the line. ``dashes`` holds the lengths drawn and left out, in turn."""

    x: Reals
    y: Reals
    colour: str
    width: float
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Area:
    x: Reals
    y: Reals
    colour: str


@dataclass(frozen=True)
class Markers:
    """A polygon at each point. ``outline`` holds the offsets of its corners, a row for each."""

    x: Reals
    y: Reals
    outline: Reals
    colour: str
    fill: str


@dataclass(frozen=True)
class Label:
    """Text whose baseline passes through the point."""

    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "middle"
    bold: bool = False
    #: Whether it is read from the bottom up.
    turned: bool = False


Shape = Line | Area | Markers | Label


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    shapes: Sequence[Shape]
