"""What a set varies, and where each entry breaks along it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Mask, Reals


@dataclass(frozen=True)
class Sweep:
    parameter: str
    series: str
    #: ``up``, ``down`` or ``both``; empty if the set does not say that it runs from easy to hard.
    harder: str
    #: The column that holds the parameter, and each entry on the cases of this sweep alone.
    column: str
    entries: list[Entry]

    @property
    def title(self) -> str:
        return f"{self.parameter} ({self.series})" if self.series else self.parameter


def find_sweeps(entries: Sequence[Entry]) -> list[Sweep]:
    """The sweeps that a set declares, or else cond(A). One value alone makes no sweep."""
    columns = entries[0].columns
    rows = np.concatenate([entry.rows for entry in entries])
    rows = rows[np.isfinite(columns.values["sweep_value"][rows])]
    # A number for each pair of a series and a swept parameter.
    kinds = columns.values["series"].astype(np.int64) * (len(columns.texts["sweep"]) + 1)
    kinds += columns.values["sweep"]
    sweeps = []
    for row in rows[np.sort(np.unique(kinds[rows], return_index=True)[1])]:
        along = [entry.only(kinds[entry.rows] == kinds[row]) for entry in entries]
        parameter, series = columns.text("sweep", row), columns.text("series", row)
        harder = entries[0].problem_set.harder.get(parameter, "")
        if varied := _varied(along, "sweep_value"):
            sweeps.append(Sweep(parameter, series, harder, "sweep_value", varied))
    if not sweeps and (varied := _varied(entries, "cond_a")):
        return [Sweep("cond(A)", "", "", "cond_a", varied)]
    return sweeps


def _varied(entries: Sequence[Entry], column: str) -> list[Entry]:
    """The entries on their cases that have a value in the column; none if it never varies."""
    known = [entry.only(np.isfinite(entry[column])) for entry in entries]
    known = [entry for entry in known if len(entry.rows)]
    return known if any(np.ptp(entry[column]) > 0 for entry in known) else []


def breaking_points(values: Reals, correct: Mask, harder: str) -> tuple[float, float, bool]:
    """The values just below and above the stretch on which every case is correct.

    That stretch starts at the easy end. Where both ends are hard, it is the longest one. A value
    is NaN where there is none. The third result is whether there is such a stretch at all.
    """
    levels, level_of = np.unique(values, return_inverse=True)
    failing = np.unique(level_of[~correct])
    ends = np.concatenate([[-1], failing, [len(levels)]])
    stretch = {"up": 0, "down": len(failing)}.get(harder, int(np.diff(ends).argmax()))
    below, above = ends[stretch], ends[stretch + 1]
    return (
        float(levels[below]) if below >= 0 else math.nan,
        float(levels[above]) if above < len(levels) else math.nan,
        len(failing) < len(levels),
    )
