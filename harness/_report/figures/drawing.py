"""Drawing a figure with matplotlib."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from harness._report.figures.panels import Axis, Figure, Legend, Mark, Plot, Ranking
from harness._report.figures.styles import Style
from harness._report.statistics.intervals import Reals
from harness._report.statistics.scores import Score
from harness._report.wording import duration, percent, printable

#: Sizes are in points. Margins are fixed, since working them out would draw each figure twice.
_WIDTH, _HEIGHT, _ROW, _BAR = 270, 195, 14, 66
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
#: The parts of a bar, from the left.
_PARTS = {"correct": "#a8d2ee", "wrong": "#f59a5c", "no answer": "#c4c4c4", "unverified": "#f3e08a"}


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
    if isinstance(figure, Plot):
        return _plot(figure)
    return _legend(figure) if isinstance(figure, Legend) else _ranking(figure)


def _canvas(width: float, height: float, margins: Sequence[float]) -> tuple[Canvas, Axes]:
    left, right, top, bottom = margins
    canvas = Canvas((width / 72, height / 72))
    inside = (width - left - right) / width, (height - top - bottom) / height
    return canvas, canvas.add_axes((left / width, bottom / height, *inside))


def _plot(plot: Plot) -> Canvas:
    panel, left, height = plot.panel, float(_LEFT), _HEIGHT
    if names := [_shortened(name) for name in panel.y.names]:
        left = 14 + _widest(names)
        height = _TOP + _BOTTOM + _ROW * max(len(names), 3)
    canvas, axes = _canvas(_WIDTH, height, (left, _RIGHT, _TOP, _BOTTOM))
    axes.set_title(_shortened(panel.title, 30), y=1, fontsize="medium", fontweight="bold")
    axes.grid()
    # The limits come before the marks, or matplotlib would first try to find its own.
    _scale(axes, "x", panel.x.fitted(mark.x for mark in panel.marks))
    _scale(axes, "y", panel.y.fitted(mark.y for mark in panel.marks))
    for mark in panel.marks:
        # Markers are staggered, so that each of two curves that coincide shows its own.
        turn = (list(plot.styles).index(mark.name) + 0.5) / len(plot.styles)
        points = _values(panel.x, mark.x), _values(panel.y, mark.y)
        _mark(axes, mark, points, plot.styles[mark.name], turn)
    middle = axes.get_position().get_points().mean(axis=0)
    axes.xaxis.set_label_coords(middle[0], 14 / height, canvas.transFigure)
    axes.yaxis.set_label_coords(15 / _WIDTH, middle[1], canvas.transFigure)
    return canvas


def _values(axis: Axis, places: Any) -> Reals:
    return np.asarray(10.0 ** np.clip(places, -99, 99) if axis.scale == "log" else places, float)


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


def _scale(axes: Axes, name: str, axis: Axis) -> None:
    along = getattr(axes, f"{name}axis")
    low, high = axis.span or (0, 1)
    # Values that differ only by rounding get room, as equal ones do.
    least = 0.01 * abs(high) if axis.scale == "linear" and high else 0.05
    margin = max(0.04 * (high - low), least)
    locator: ticker.Locator = ticker.MaxNLocator(4, steps=[1, 2, 5])
    formatter: ticker.Formatter = ticker.FuncFormatter(lambda value, _: axis.show(value))
    match axis.scale:
        case "log":
            low, high = np.clip([low, high], -90, 90)
            axes.set(**{f"{name}scale": "log"})
            along.set_minor_locator(ticker.NullLocator())
            if high - low >= 0.75:
                locator = ticker.LogLocator(subs=[1] if high - low >= 2 else [1, 3], numticks=6)
        case "share":
            low, high, margin = 0, 1, 0.03
            locator, formatter = ticker.MultipleLocator(0.5), ticker.PercentFormatter(1, 0)
        case "dates":
            locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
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


def _ranking(ranking: Ranking) -> Canvas:
    """Every label has a row and a column of its own, so none overlaps. Places are in points."""
    scores = ranking.scores
    names = [_shortened(score.entry.name, 18) for score in scores]
    forms = [_shortened(score.entry.form, 18) for score in scores]
    firsts = [not i or s.entry.name != scores[i - 1].entry.name for i, s in enumerate(scores)]
    rows = 8 + np.cumsum(np.where(firsts, 3, 0) + (9.5 if len(scores) > 12 else 14))
    form_at = 6 + _widest(names)
    bar_at = max(form_at + 4 + _widest(forms), 90)
    width, height = bar_at + 186, rows[-1] + 22
    canvas, axes = _canvas(width, height, (0, 0, 0, 0))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    write = partial(axes.text, va="center_baseline")
    write(bar_at, 8, "Correct", weight="bold")
    write(width - 1, 8, "Median time", weight="bold", ha="right")

    logs = np.log10([score.median_time for score in scores])
    if not np.isnan(logs).all():
        span = math.floor(np.nanmin(logs)), math.floor(np.nanmax(logs)) + 1
        place = partial(np.interp, xp=span, fp=(bar_at + _BAR + 12, width - 46))
        axes.vlines(place(range(span[0], span[1] + 1)), 16, height - 14, "#d8d8d8", lw=0.8)
        axes.plot(place(logs), rows, "o", color="#0072b2")
        for end in span:
            write(place(end), height - 8, duration(10.0**end), ha="center", size="small")
    axes.hlines(rows[firsts] - (rows[0] - 8) / 2, 0, width, "#d8d8d8", linewidth=0.5)

    bars = []
    for score, name, form, first, y in zip(scores, names, forms, firsts, rows, strict=True):
        cell = partial(write, y=y, weight="bold" if score is ranking.advised else "normal")
        cell(1, s=name * first)
        cell(form_at, s=form)
        cell(bar_at + 2, s=_share_correct(score))
        cell(width - 1, s=duration(score.median_time), ha="right")
        bars += [[(bar_at + start, y), (bar_at + end, y)] for start, end in _bar(score)]
    axes.add_collection(LineCollection(bars, colors=[*_PARTS.values()], lw=8.7, capstyle="butt"))
    for x, (part, colour) in zip((2, 35, 65, 110), _PARTS.items(), strict=True):
        write(x, height - 8, part, size="small", bbox={"color": colour, "pad": 1})
    return canvas


def _bar(score: Score) -> Iterable[tuple[float, float]]:
    """Where each verdict's part starts and ends. One case among thousands stays visible."""
    counts = [score.correct, score.wrong, score.failed, score.unverified]
    counts.append(max(score.entry.due - score.cases, 0))
    widths = np.array([count and max(count / sum(counts), 0.025) for count in counts])
    return pairwise([0, *np.cumsum(widths[:-1]) * _BAR / (widths.sum() or 1)])


def _share_correct(score: Score) -> str:
    if not score.cases:
        return "skipped" if len(score.entry.skipped) else "not run"
    share = percent(score.correct_rate.value)
    return f"{share} of {score.cases:,}" if score.cases < score.entry.due else share


def _widest(texts: Iterable[str]) -> float:
    bold = FontProperties(weight="bold")
    return max(text_to_path.get_text_width_height_descent(t, bold, False)[0] for t in set(texts))


def _shortened(text: str, most: int = 22) -> str:
    """Names that are too long lose their middle, as it is their ends that tend to differ."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"
