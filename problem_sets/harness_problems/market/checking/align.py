"""Putting the assets on one calendar. Nothing is filled in, and what is dropped is said."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market.options import MAX_CELLS, MAX_DATES
from harness_problems.market.recognising.series import Series
from harness_problems.sources import check_count, counted, either, listed

#: One asset's times and values: sorted, once each, none missing.
Track = tuple[NDArray[Any], NDArray[np.float64]]


def clock_of(series: Sequence[Series]) -> str:
    """What rows are matched by: "days", "instants" for data within the day, or "lines"."""
    if undated := next((one for one in series if one.table.times is None), None):
        if any(one.table is not undated.table for one in series):
            raise harness.InputError(
                f"{undated.file}: no column of dates was found, so its rows cannot be matched "
                "with those of the other files."
            )
        return "lines"
    for one in {id(one.strip.rows): one for one in series}.values():
        if len(np.unique(one.times("instants"))) > 1.5 * len(np.unique(one.times("days"))):
            return "instants"
    return "days"


def track_of(parts: Sequence[Series], clock: str) -> tuple[Track, NDArray[Any]]:
    """Join one asset's series; also return the times that came twice with the same value."""
    times = np.concatenate([part.times(clock) for part in parts])
    values = np.concatenate([part.values for part in parts])
    order = np.argsort(times, kind="stable")
    order = order[~np.isnan(values[order])]
    times, values = times[order], values[order]
    again = np.flatnonzero(times[1:] == times[:-1])
    for index in again[values[again] != values[again + 1]][:1]:
        places = [(part, row) for part in parts for row in range(len(part.values))]
        (first, row), (second, later) = (places[k] for k in order[index : index + 2])
        hint = ""
        if first is not second and first.table is second.table:
            hint = f" Two columns have the duplicate name {first.name!r}: rename one."
        elif first is not second and not str(first.strip.heading):
            hint = " If the files hold different assets, give them headings."
        elif first.table is not second.table:
            hint = f" If each file is one asset, give {either('column', [parts[0].name])}."
        raise harness.InputError(
            f"duplicate date {times[index]} with different values for {parts[0].name!r}: "
            f"{values[index]} at {first.where(row)} and {values[index + 1]} at "
            f"{second.where(later)}.{hint}"
        )
    return (np.delete(times, again), np.delete(values, again)), times[again]


def days_apart(tracks: Mapping[str, Track]) -> float | None:
    """The usual spacing of the rows. Refuses to mix, say, daily and monthly assets."""
    gaps = {
        name: float(np.median(np.diff(times) / np.timedelta64(1, "D")))
        for name, (times, _) in tracks.items()
        if times.dtype.kind == "M" and len(times) > 2
    }
    if not gaps:
        return None
    fast, slow = min(gaps, key=gaps.__getitem__), max(gaps, key=gaps.__getitem__)
    if gaps[slow] > 3.5 * gaps[fast]:
        raise harness.InputError(
            f"{fast!r} has a value every {gaps[fast]:.3g} days and {slow!r} every "
            f"{gaps[slow]:.3g}. Give data of one frequency."
        )
    return gaps[fast]


def common_rows(
    tracks: Mapping[str, Track], series: Sequence[Series], clock: str
) -> tuple[NDArray[Any], NDArray[np.float64], list[str]]:
    """The times at which every asset has a value, those values, and remarks on the other times."""
    calendars = {id(one.strip.rows): one.times(clock) for one in series}
    every = np.unique(np.concatenate(list(calendars.values())))
    check_count(len(every), MAX_DATES, "dates")
    check_count(len(every) * len(tracks), MAX_CELLS, "cells")
    values = np.full((len(every), len(tracks)), np.nan)
    for column, (times, own) in enumerate(tracks.values()):
        values[np.searchsorted(every, times), column] = own
    names, missing = list(tracks), np.isnan(values)
    complete = ~missing.any(axis=1)
    starts = missing.argmin(axis=0)
    stops = len(every) - missing[::-1].argmin(axis=0)
    start, stop = starts.max(), stops.min()
    if not complete.any():
        late, early = starts.argmax(), stops.argmin()
        raise harness.InputError(
            f"there is no date on which every asset has a value ({names[late]!r} starts at "
            f"{every[start]}, {names[early]!r} ends at {every[stop - 1]})."
        )
    remarks = []
    for lost, which, verb, edge in (
        (start, starts == start, "start", every[start]),
        (len(every) - stop, stops == stop, "end", every[stop - 1]),
    ):
        if lost:
            who = "all assets" if which.all() else listed([names[i] for i in np.flatnonzero(which)])
            side = "before" if verb == "start" else "after"
            remarks.append(f"dropped {counted(lost, 'row')} {side} {edge}, the {verb} of {who}")
    if len(gaps := start + np.flatnonzero(~complete[start:stop])):
        name = names[missing[gaps[0]].argmax()]
        place = _place([one for one in series if one.name == name], every[gaps[0]], clock)
        remarks.append(f"dropped {counted(len(gaps), 'row')} with a missing value (first: {place})")
    return every[complete], values[complete], remarks


def _place(parts: Sequence[Series], time: Any, clock: str) -> str:
    for part in parts:
        for row in np.flatnonzero(part.times(clock) == time):
            return f"{time}, {part.where(row)}"
    return f"{parts[0].name} has no row for {time}"
