"""The paper's Problem 5.1 on each window of a history of returns."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

import harness
from harness_problems.market.history import History


@dataclass(frozen=True, kw_only=True, eq=False)
class Windows:
    """Minimise xᵀVx subject to μᵀx = target, Σx = 1 and, if long-only, x ≥ 0."""

    #: A row an asset, so that a window is contiguous for each.
    returns: NDArray[np.float64]
    assets: tuple[str, ...]
    names: list[str]
    dates: list[datetime.date | None]
    #: For the window that ends at each period, how far its target lies from min μ to max μ.
    draws: list[float]
    length: int
    step: int
    identity: bool
    gross: bool
    long_only: bool

    def __len__(self) -> int:
        return (len(self.names) - self.length) // self.step + 1

    def case(self, index: int) -> harness.Case:
        """The problem of window ``index``, in arrays that no other case shares."""
        start = range(len(self))[index] * self.step
        last = start + self.length - 1
        block = self.returns[:, start : last + 1]
        n = len(block)
        mean = np.add.reduce(block, axis=1) / self.length
        if self.identity:
            P = np.zeros((n, n))
            P.ravel()[:: n + 1] = 2.0
        else:
            centred = block - mean[:, None]
            # NumPy computes one triangle of X·Xᵀ and mirrors it, so P is exactly symmetric.
            P = centred @ centred.T
            P *= 2.0 / (self.length - 1)
        means = mean.tolist()
        low, high = min(means), max(means)
        target = min(low + self.draws[last] * (high - low), high)
        if self.gross:
            # Rounding is monotonic, so the target stays between the rounded gross means.
            mean += 1.0
            target += 1.0
        A = np.empty((2, n))
        A[0], A[1] = mean, 1.0
        lb = np.zeros(n) if self.long_only else None
        problem = Problem(P, np.zeros(n), A=A, b=np.array([target, 1.0]), lb=lb)
        return harness.Case(
            self.names[last],
            problem,
            date=self.dates[last],
            names=self.assets,
            row_names=("return", "budget"),
        )


def calendar(history: History) -> tuple[list[str], list[datetime.date | None]]:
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
