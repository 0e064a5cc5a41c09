"""What a plot holds, before it is drawn. Coordinates are linear: logarithms are taken first."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from harness._report.intervals import Reals
from harness._report.wording import magnitude

_MOST_TICKS = 6


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Mark:
    """Points in the style of the entry called ``name``. A NaN breaks a line."""

    name: str
    kind: Literal["curve", "points", "thin", "thick", "dots", "area"]
    x: Reals
    y: Reals


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    #: Whether the y axis lists entries by name, so that no legend is needed.
    named_rows: bool = False
    #: Where to draw a dashed rule: at the tolerance, say.
    x_rule: float | None = None
    y_rule: float | None = None


def share_axis(label: str) -> Axis:
    return Axis(label, -0.03, 1.03, [(0, "0%"), (0.5, "50%"), (1, "100%")])


def row_axis(names: Sequence[str]) -> Axis:
    return Axis("", len(names) - 0.5, -0.5, list(enumerate(names)))


def log_axis(label: str, logs: Reals, show: Callable[[float], str] = magnitude) -> Axis:
    """An axis that spans ``logs``, with ticks at round numbers."""
    low, high = float(logs.min()), float(logs.max())
    margin = max(0.04 * (high - low), 0.02)
    low, high = low - margin, high + margin
    places: NDArray[np.floating[Any]]
    if high - low >= 2:
        step = math.ceil((high - low) / _MOST_TICKS)
        places = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * float(step)
    elif high - low >= 0.75:
        decades = np.arange(math.floor(low), math.ceil(high), dtype=float)
        places = (decades[:, None] + np.log10([1, 2, 5])).ravel()
    else:
        places = np.log10(round_numbers(10**low, 10**high))
    return Axis(label, low, high, [(at, show(10**at)) for at in places if low <= at <= high])


def linear_axis(label: str, values: Reals) -> Axis:
    margin = 0.04 * float(np.ptp(values)) or 0.5
    low, high = float(values.min()) - margin, float(values.max()) + margin
    return Axis(label, low, high, [(at, magnitude(at)) for at in round_numbers(low, high)])


def round_numbers(low: float, high: float) -> Reals:
    """A few evenly spaced multiples of 1, 2 or 5 times a power of ten, between two ends."""
    least = (high - low) / (_MOST_TICKS - 1)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * size for size in (1, 2, 5, 10) if decade * size >= least)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=float) * step


def calendar_axis(first: int, last: int) -> Axis:
    """An axis of days since 1970, with ticks at the starts of years, months or days."""
    unit = "Y" if last - first > 1100 else "M" if last - first > 95 else "D"
    ends = np.array([first, last], "datetime64[D]").astype(f"datetime64[{unit}]")
    starts = np.arange(ends[0], ends[1] + 1)
    starts = starts[starts.astype("datetime64[D]").astype(int) >= first]
    starts = starts[:: math.ceil(len(starts) / (5 if unit == "Y" else 3))]
    ticks = [(float(start.astype("datetime64[D]").astype(int)), str(start)) for start in starts]
    return Axis("Date", first, last + 1, ticks)
