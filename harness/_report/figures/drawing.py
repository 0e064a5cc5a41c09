"""Drawing a figure with matplotlib."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from harness._report.figures.panels import Axis, Figure, Legend, Mark, Overview, Plot
from harness._report.figures.styles import Style
from harness._report.statistics.intervals import Reals
from harness._report.wording import percent, printable

#: Sizes are in points. Margins are fixed, since working them out would draw each figure twice.
_WIDTH, _HEIGHT, _ROW, _LETTER, _CELL = 270, 195, 14, 5.2, 40
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 18, 20, 34
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "qp-harness",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "lines.markersize": 4,
    "legend.frameon": False,
}
#: Publishers refuse Type 3 fonts. STIX matches Times, and is much quicker to embed than DejaVu.
_FOR_PAPERS: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9.5,
}
#: The least verified share of each colour of the overview.
_GRADES = {
    "under 50%": (0.0, "#f0a070"),
    "50% to 95%": (0.5, "#fbdcc8"),
    "95% or more": (0.95, "#fdf0b8"),
    "all right": (1.0, "#a8d2ee"),
}


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as ``svg`` or ``pdf``, whatever the user's matplotlibrc says."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS | (_FOR_PAPERS if kind == "pdf" else {}))
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        undated: dict[str, Any] = {"Date" if kind == "svg" else "CreationDate": None}
        content = io.BytesIO()
        drawn(figure).savefig(content, format=kind, metadata=undated | {"Creator": None})
    return content.getvalue()


def drawn(figure: Figure) -> Canvas:
    match figure:
        case Plot():
            return _plot(figure)
        case Legend():
            return _legend(figure)
        case Overview():
            return _overview(figure)


def _canvas(width: float, height: float, margins: Sequence[float]) -> tuple[Canvas, Axes]:
    left, right, top, bottom = margins
    canvas = Canvas((width / 72, height / 72))
    inside = (width - left - right) / width, (height - top - bottom) / height
    return canvas, canvas.add_axes((left / width, bottom / height, *inside))


def _plot(plot: Plot) -> Canvas:
    panel, left, height = plot.panel, float(_LEFT), _HEIGHT
    if names := [_shortened(name) for name in panel.y.names]:
        left = 14 + _LETTER * max(map(len, names))
        height = _TOP + _BOTTOM + _ROW * max(len(names), 3)
    canvas, axes = _canvas(_WIDTH, height, (left, _RIGHT, _TOP, _BOTTOM))
    axes.set_title(_shortened(panel.title, 30), y=1, fontsize="medium", fontweight="bold")
    axes.grid()
    for mark in panel.marks:
        # Markers are staggered, so that each of two curves that coincide shows its own.
        turn = (list(plot.styles).index(mark.name) + 0.5) / len(plot.styles)
        points = _values(panel.x, mark.x), _values(panel.y, mark.y)
        _mark(axes, mark, points, plot.styles[mark.name], turn)
    _scale(axes, "x", panel.x, np.concatenate([mark.x for mark in panel.marks]))
    _scale(axes, "y", panel.y, np.concatenate([mark.y for mark in panel.marks]))
    axes.xaxis.set_label_coords(
        (left + _WIDTH - _RIGHT) / 2 / _WIDTH, 14 / height, canvas.transFigure
    )
    axes.yaxis.set_label_coords(
        15 / _WIDTH, (_BOTTOM + height - _TOP) / 2 / height, canvas.transFigure
    )
    return canvas


def _values(axis: Axis, places: Any) -> Reals:
    return np.asarray(10.0 ** np.asarray(places) if axis.scale == "log" else places, dtype=float)


def _mark(axes: Axes, mark: Mark, points: tuple[Reals, Reals], style: Style, turn: float) -> None:
    look: dict[str, Any] = {"color": style.colour}
    match mark.kind:
        case "area":
            axes.fill(*points, linewidth=0, **look)
        case "dots":
            axes.plot(*points, linestyle="", marker=style.marker, markerfacecolor="white", **look)
        case "thin" | "thick":
            width = 1 if mark.kind == "thin" else 6
            axes.plot(*points, linewidth=width, solid_capstyle="butt", **look)
        case "curve" | "points":
            # Between two measured points, a marker would pass for a third.
            spacing = None if mark.kind == "points" else (0.3 * turn, 0.3)
            axes.plot(*points, markevery=spacing, **_line(style))


def _line(style: Style) -> dict[str, Any]:
    dashes = (0, style.dashes) if style.dashes else "-"
    return {"color": style.colour, "marker": style.marker, "linewidth": 1.3, "linestyle": dashes}


def _scale(axes: Axes, name: str, axis: Axis, places: Reals) -> None:
    along = getattr(axes, f"{name}axis")
    places = places[np.isfinite(places)]
    low, high = axis.span or ((places.min(), places.max()) if len(places) else (0, 1))
    margin = 0.04 * (high - low) or 0.1
    locator: ticker.Locator = ticker.MaxNLocator(4, steps=[1, 2, 5])
    formatter: ticker.Formatter = ticker.FuncFormatter(lambda value, _: axis.show(value))
    match axis.scale:
        case "log":
            axes.set(**{f"{name}scale": "log"})
            along.set_minor_locator(ticker.NullLocator())
            if high - low >= 0.75:
                locator = ticker.LogLocator(subs=[1] if high - low >= 2 else [1, 3], numticks=6)
        case "share":
            low, high, margin = 0, 1, 0.03
            locator, formatter = ticker.MultipleLocator(0.5), ticker.PercentFormatter(1, 0)
        case "dates":
            locator = dates.AutoDateLocator(minticks=2, maxticks=5)  # type: ignore[no-untyped-call]
            formatter = dates.ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
        case "rows":
            low, high, margin = len(axis.names) - 0.5, -0.5, 0
            locator = ticker.FixedLocator(range(len(axis.names)))
            formatter = ticker.FixedFormatter([_shortened(text) for text in axis.names])
    along.set(major_locator=locator, major_formatter=formatter)
    limits = _values(axis, [low - margin, high + margin])
    axes.set(**{f"{name}lim": limits, f"{name}label": _shortened(axis.label, 40)})
    if axis.rule is not None:
        rule = axes.axvline if name == "x" else axes.axhline
        rule(float(_values(axis, axis.rule)), color="#555555", linewidth=0.8, linestyle="--")


def _legend(legend: Legend) -> Canvas:
    names = [_shortened(name, 40) for name in legend.styles]
    across = 2 if max(map(len, names), default=0) <= 18 and len(names) > 4 else 1
    canvas = Canvas((_WIDTH / 72, (math.ceil(len(names) / across) + 1) * 13.2 / 72))
    lines = [Line2D([], [], **_line(style)) for style in legend.styles.values()]
    canvas.legend(lines, names, loc="center left", ncols=across, handlelength=3)
    return canvas


def _overview(overview: Overview) -> Canvas:
    """A cell for each solver and form, with a stripe for each set."""
    solvers, forms, sets = overview.shares.shape
    names, titles = ([_shortened(text) for text in t] for t in (overview.solvers, overview.forms))
    left, longest = 12 + _LETTER * max(map(len, names)), _LETTER * max(map(len, titles))
    cell = max(_CELL, min(longest + 8, (_WIDTH + 60 - left) / forms))
    slanted = longest + 4 > cell
    top, right = (14 + 0.55 * longest, 0.8 * longest - cell / 2) if slanted else (20, 0)
    width = max(left + cell * forms + max(right, 6), 330)
    margins = left, width - left - cell * forms, top, 26
    canvas, axes = _canvas(width, top + 26 + 17 * solvers, margins)

    edges, colours = zip(*_GRADES.values(), strict=True)
    axes.pcolormesh(
        np.arange(forms * sets + 1) / sets - 0.5,
        np.arange(solvers + 1) - 0.5,
        np.ma.masked_invalid(overview.shares.reshape(solvers, -1)),
        cmap=ListedColormap(colours),
        norm=BoundaryNorm([*edges, 2], len(colours)),
    )
    axes.hlines(np.arange(solvers + 1) - 0.5, -0.5, forms - 0.5, "white", linewidth=2)
    axes.vlines(np.arange(forms + 1) - 0.5, -0.5, solvers - 0.5, "white", linewidth=3)
    for (row, column), share in np.ndenumerate(overview.totals):
        axes.text(column, row, percent(share, 0), ha="center", va="center_baseline")
    slant: dict[str, Any] = {"rotation": 30, "ha": "left", "rotation_mode": "anchor"}
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set_xticks(range(forms), titles, **slant if slanted else {})
    axes.set_yticks(range(solvers), names)
    axes.set(xlim=(-0.5, forms - 0.5), ylim=(solvers - 0.5, -0.5), frame_on=False)
    keys = [Patch(color=colour, label=words) for words, (_, colour) in reversed(_GRADES.items())]
    canvas.legend(handles=keys, loc="lower left", ncols=4, handlelength=1, columnspacing=1)
    return canvas


def _shortened(text: str, most: int = 22) -> str:
    """Names that are too long lose their middle, as it is their ends that tend to differ."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"
