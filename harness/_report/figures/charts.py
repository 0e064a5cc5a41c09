"""The plots of one set, a panel for each form, with every curve thinned to what can be seen."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from harness._model.judgement import Evidence
from harness._report.figures.panels import Axis, Mark, Panel, Ranking
from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Reals
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score, median, present
from harness._report.statistics.standings import best_of, standings
from harness._report.statistics.sweeps import Sweep
from harness._report.wording import duration, percent
from harness._store.tuning import Configuration

#: Errors are drawn between these powers of ten.
_SMALLEST, _LARGEST = -17.0, 2.0
_STEPS = 40
#: How many bins a sweep, or the sizes of a set, are summed up in.
_SWEEP_POINTS, _SIZES = 16, 8
_PERIODS, _ROWS = 60, 48
_TIME = Axis("Median time", "log", show=duration)


def _panels(marks: Sequence[tuple[str, Mark]], across: Axis, up: Axis) -> list[Panel]:
    """A panel for each form, which comes first in a pair. They share their axes, to compare."""
    every = [mark for _, mark in marks]
    across, up = across.fitted(mark.x for mark in every), up.fitted(mark.y for mark in every)
    forms = dict.fromkeys(form for form, _ in marks)
    return [Panel(f, across, up, [mark for form, mark in marks if form == f]) for f in forms]


def staircase(values: Reals, out_of: int, low: float, high: float) -> tuple[Reals, Reals]:
    """The corners of the share of ``values`` up to each x. Each lies on the true curve."""
    values = np.sort(values[values <= high])
    ranks = np.linspace(0, len(values) - 1, min(len(values), _STEPS)).round().astype(int)
    corners = np.unique(np.concatenate([[low], np.maximum(values[ranks], low), [high]]))
    x = np.repeat(corners, 2)[1:]
    heights = np.empty(len(x))
    heights[0::2] = np.searchsorted(values, corners, side="right")
    heights[1::2] = np.searchsorted(values, corners[1:], side="left")
    # A step of one case among thousands is invisible, and would double the size of the path.
    visible = np.append(np.diff(heights) > 0.004 * out_of, True) | (np.arange(len(x)) % 2 == 0)
    return x[visible], heights[visible] / out_of


def _log_error(errors: Reals) -> Reals:
    return np.log10(np.maximum(errors, 10**_SMALLEST))


def _error_axis(label: str, tolerance: float) -> Axis:
    return Axis(label, "log", (_SMALLEST, _LARGEST), rule=math.log10(tolerance))


def _errors_or_infinite(entry: Entry) -> Reals:
    """A solver that fails without an answer must not look accurate by its absence."""
    errors = entry["judged_error"]
    return np.where(np.isnan(errors) & ~entry.correct, np.inf, errors)


def error_shares(entries: Sequence[Entry], tolerance: float) -> list[Panel]:
    """The share of cases answered within each error, of those that have one."""
    columns = entries[0].columns
    rows = np.concatenate([entry.rows for entry in entries])
    positions = columns.values["position"][rows]
    measured = ~np.isnan(columns.values["judged_error"][rows])
    if not measured.any():
        return []
    judged_otherwise = columns.correct[rows] | columns.among("evidence", Evidence.RESIDUALS)[rows]
    no_reference = np.setdiff1d(positions[judged_otherwise], positions[measured])
    marks = []
    for entry in entries:
        if len(errors := entry["judged_error"][~np.isin(entry.positions, no_reference)]):
            curve = staircase(_log_error(errors), len(errors), _SMALLEST, _LARGEST)
            marks.append((entry.form, Mark(entry.name, "curve", *curve)))
    axes = _error_axis("Relative error", tolerance), Axis("Cases within the error", "share")
    return _panels(marks, *axes)


def profile_ratios(entries: Sequence[Entry]) -> list[Reals]:
    """Each time over the best correct answer's time on its case; NaN where it was not correct."""
    cases = np.unique(np.concatenate([entry.positions for entry in entries]))
    places = [np.searchsorted(cases, entry.positions) for entry in entries]
    best = np.full(len(cases), np.nan)
    for entry, at in zip(entries, places, strict=True):
        best[at] = np.fmin(best[at], entry.earned_times)
    return [entry.earned_times / best[at] for entry, at in zip(entries, places, strict=True)]


def profiles(entries: Sequence[Entry]) -> list[Panel]:
    logs = [np.log10(ratios) for ratios in profile_ratios(entries)]
    everything = present(np.concatenate(logs))
    if len(entries) < 2 or not len(everything):
        return []
    reach = max(float(everything.max()), 0.3)
    curves = zip(entries, (staircase(log, len(log), 0, reach) for log in logs), strict=True)
    marks = [(entry.form, Mark(entry.name, "curve", *curve)) for entry, curve in curves]
    across = Axis("Time over the fastest correct answer's", "log", (0, reach))
    return _panels(marks, across, Axis("Cases correct in that time", "share"))


def ranking(results: SetResults) -> Ranking:
    """The solver that came out best is first. A long list keeps two forms of each solver."""
    by_solver = defaultdict(list)
    for score in results.scores:
        by_solver[score.entry.name].append(score)
    field = [standing.best for standing in standings(results)]
    best = best_of(field) if field else None

    def merit(score: Score) -> tuple[bool, bool, int, float]:
        return score is not best, not score.cases, -score.correct, score.shifted_mean

    scores = []
    for own in sorted(by_solver.values(), key=lambda own: min(map(merit, own))):
        kept = own if len(results.scores) <= _ROWS else [own[0], min(own, key=merit)]
        scores += [score for score in own if score in kept]
    return Ranking(scores, best if best and best.flawless else None)


def time_by_error(entries: Sequence[Entry], tolerance: float) -> list[Panel]:
    """A point for each entry, and a line through the accuracies of each solver."""
    marks, paths = [], defaultdict(list)
    for entry in entries:
        errors = np.minimum(_errors_or_infinite(entry), 10**_LARGEST)
        time, error = median(entry["time"]), median(errors)
        if time > 0 and not math.isnan(error):
            point = _log_error(np.array([error])), np.log10([time])
            marks.append((entry.form, Mark(entry.name, "points", *point)))
            paths[entry.solver.label, entry.form].append(marks[-1])
    for path in (path for path in paths.values() if len(path) > 1):
        x, y = np.array(sorted((mark.x[0], mark.y[0]) for _, mark in path)).T
        marks.insert(0, (path[0][0], Mark(path[0][1].name, "thin", x, y)))
    if len(marks) == len(paths):  # With one accuracy, the ranking says it all.
        return []
    return _panels(marks, _error_axis("Median relative error", tolerance), _TIME)


def time_by_size(entries: Sequence[Entry], series: str | None) -> list[Panel]:
    """Correct answers' times by the number of variables, in one series or in the whole set."""
    marks = []
    for entry in entries:
        shown = entry.earned_times > 0
        if series is not None:
            shown &= entry.among("series", series)
        if shown.any():
            points = binned_medians(entry["variables"][shown], entry.earned_times[shown], _SIZES)
            marks.append((entry.form, Mark(entry.name, "points", *np.log10(points))))
    if not any(len(mark.x) > 1 for _, mark in marks):
        return []
    return _panels(marks, Axis("Variables", "log"), _TIME)


def binned_medians(x: Reals, y: Reals, bins: int) -> tuple[Reals, Reals]:
    """The median y at each x, or in bins of about equal count if x takes many values."""
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    starts = np.flatnonzero(np.diff(x)) + 1
    if len(starts) >= 2 * bins:
        evenly = np.arange(1, bins) * len(x) // bins
        starts = np.unique(starts[np.minimum(np.searchsorted(starts, evenly), len(starts) - 1)])
    middles = (np.append(0, starts) + np.append(starts, len(x))) // 2
    return x[middles], np.array([median(part) for part in np.split(y, starts)])


def error_along(sweep: Sweep, tolerance: float) -> list[Panel]:
    swept = np.concatenate([entry[sweep.column] for entry in sweep.entries])
    constant = np.allclose(swept, swept[0], rtol=1e-9, atol=0)
    if constant or all(np.isnan(entry["judged_error"]).all() for entry in sweep.entries):
        return []
    logarithmic, marks = swept.min() > 0, []
    for entry in sweep.entries:
        x, y = binned_medians(entry[sweep.column], _errors_or_infinite(entry), _SWEEP_POINTS)
        curve = np.log10(x) if logarithmic else x, np.minimum(_log_error(y), _LARGEST)
        marks.append((entry.form, Mark(entry.name, "points", *curve)))
    across = Axis(sweep.title, "log" if logarithmic else "linear")
    return _panels(marks, across, _error_axis("Median relative error", tolerance))


def candidates(tried: Sequence[Configuration], tolerance: float) -> list[Panel]:
    """The time and the worst error of each configuration of a search."""
    marks = []
    for each in (each for each in tried if each.seconds):
        error = _log_error(np.array([np.inf if each.error is None else each.error]))
        point = np.log10([each.seconds or 0.0]), np.minimum(error, _LARGEST)
        marks.append((each.form, Mark(each.solver, "dots", *point)))
    across = Axis("Time of a solve", "log", show=duration)
    return _panels(marks, across, _error_axis("Worst relative error", tolerance))


def calendar(entries: Sequence[Entry]) -> list[Panel]:
    """The share of cases not correct in each period, for the forms in which any is."""
    dates = [entry.columns.values["date"][entry.rows].astype("datetime64[D]") for entry in entries]
    known = np.concatenate(dates)
    known = np.unique(known[~np.isnat(known)]).astype(int)
    if len(known) < 2:
        return []
    edges = np.linspace(known[0], known[-1] + 1, min(_PERIODS, len(known)) + 1)
    names = list(dict.fromkeys(entry.name for entry in entries if len(entry.rows)))
    shares = {}
    for entry, when in zip(entries, dates, strict=True):
        days, missed = when.astype(int), ~entry.correct & ~np.isnat(when)
        if missed.any():
            cases, failures = np.histogram(days, edges)[0], np.histogram(days[missed], edges)[0]
            shares[entry] = failures / np.maximum(cases, 1)
    marks, worst = [], max(map(max, shares.values()), default=0)
    for entry, share in shares.items():
        # One failure in a period has to stay visible.
        x, y = _skyline(edges, np.where(share, 0.1 + 0.75 * share / worst, 0.0).round(2))
        band = np.append(x, x[::-1]), names.index(entry.name) + np.append(y, -y[::-1]) / 2
        marks.append((entry.form, Mark(entry.name, "area", *band)))
    across = Axis(f"Thickest band: {percent(worst, 0)} missed", "dates", (edges[0], edges[-1]))
    return _panels(marks, across, Axis("", "rows", names=names))


def _skyline(edges: Reals, heights: Reals) -> tuple[Reals, Reals]:
    """The outline of adjoining bars, with no corner between two of one height."""
    levels = np.concatenate([[0], heights, [0]])
    steps = np.flatnonzero(np.diff(levels))
    return np.repeat(edges[steps], 2), np.column_stack([levels[steps], levels[steps + 1]]).ravel()
