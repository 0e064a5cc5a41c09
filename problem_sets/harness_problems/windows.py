"""The paper's Problem 5.1 on each window of a history of returns."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
from qpsolvers import Problem

import harness
from harness_problems.market.history import History


def window_cases(
    history: History, params: Mapping[str, Any], draws: list[float], *, identity: bool
) -> harness.Cases:
    """Minimise xᵀVx subject to μᵀx = target, Σx = 1 and, if long-only, x ≥ 0.

    For the window that ends at each period, ``draws`` has how far its target lies from min μ to
    max μ. No two cases share an array.
    """
    length, step = params["window"], params["step"]
    periods, n = history.returns.shape
    returns = history.returns.T.copy()  # A row an asset, so that a window is contiguous for each.
    assets, (names, dates) = tuple(history.names), _calendar(history)
    ends = range(length - 1, periods, step)

    def build(index: int) -> harness.Case:
        last = ends[index]
        block = returns[:, last + 1 - length : last + 1]
        mean = np.add.reduce(block, axis=1) / length
        if identity:
            P = np.zeros((n, n))
            P.ravel()[:: n + 1] = 2.0
        else:
            centred = block - mean[:, None]
            # NumPy computes one triangle of X·Xᵀ and mirrors it, so P is exactly symmetric.
            P = centred @ centred.T
            P *= 2.0 / (length - 1)
        means = mean.tolist()
        low, high = min(means), max(means)
        target = min(low + draws[last] * (high - low), high)
        if params["returns"] == "gross":
            # Rounding is monotonic, so the target stays between the rounded gross means.
            mean += 1.0
            target += 1.0
        A = np.empty((2, n))
        A[0], A[1] = mean, 1.0
        lb = np.zeros(n) if params["long_only"] else None
        problem = Problem(P, np.zeros(n), A=A, b=np.array([target, 1.0]), lb=lb)
        return harness.Case(
            names[last], problem, date=dates[last], names=assets, row_names=("return", "budget")
        )

    return harness.Cases(
        len(ends),
        build,
        overlap=-(-length // step),
        sources=history.sources,
        case_names=[names[last] for last in ends],
        variable="weight",
    )


def _calendar(history: History) -> tuple[list[str], list[datetime.date | None]]:
    """The name and the date of the window that ends at each period."""
    times = history.times
    if times.dtype.kind != "M":
        return [f"row-{row:06d}" for row in times.tolist()], [None] * len(times)
    return np.datetime_as_string(times).tolist(), times.astype("datetime64[D]").tolist()


def uniform_draws(seed: int, count: int) -> list[float]:
    """Numbers in [0, 1), from the raw PCG64 stream, which NumPy keeps the same in all releases."""
    bits = np.random.PCG64(seed % 2**128).random_raw(count)
    draws: list[float] = ((bits >> np.uint64(11)) * 2.0**-53).tolist()
    return draws
