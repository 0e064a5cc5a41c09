"""Means and a covariance matrix, as a sweep along the long-only efficient frontier."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

import harness
from harness_problems.market.options import MAX_ASSETS

Reals = NDArray[np.float64]


def check_assets(n: int) -> None:
    if not 2 <= n <= MAX_ASSETS:
        raise harness.InputError(f"it has {n:,} assets, and the limit is 2 to {MAX_ASSETS:,}")


def frontier_cases(
    name: str,
    mean: Reals,
    covariance: Reals,
    points: int,
    *,
    assets: tuple[str, ...] | None = None,
    published: tuple[Path, Reals] | None = None,
    notes: Sequence[str] = (),
    sources: Sequence[Path] = (),
) -> harness.Cases:
    """Minimise the variance xᵀVx at ``points`` target means, from the largest mean down."""
    n, P = len(mean), 2.0 * covariance
    check_assets(n)
    if P.shape != (n, n) or not np.isfinite(mean).all():
        raise harness.InputError(f"a covariance of shape {P.shape} needs as many finite means")
    warnings = harness.check_problem(Problem(P, np.zeros(n)))
    if published is None:
        targets = np.linspace(mean.max(), _least_risk_mean(mean, covariance), points)
        chosen = np.arange(points)
        origin = "evenly spaced from the largest mean to that of the least variance"
    else:
        path, targets = published
        chosen = np.linspace(0, len(targets) - 1, min(points, len(targets))).round().astype(int)
        origin, sources = f"of the {len(targets):,} in {path.name}", [path]

    names = [f"{name}-{point + 1:04d}" for point in chosen]

    def build(index: int) -> harness.Case:
        target = float(targets[chosen[index]])
        A, b = np.array([mean, np.ones(n)]), np.array([target, 1.0])
        problem = Problem(P.copy(), np.zeros(n), A=A, b=b, lb=np.zeros(n))
        return harness.Case(
            names[index],
            problem,
            sweep=("mean", target),
            series=name,
            names=assets,
            row_names=("return", "budget"),
        )

    notes = [f"{n} assets at {len(chosen):,} target means, {origin}", *notes, *warnings]
    return harness.Cases(len(chosen), build, notes=notes, sources=sources, case_names=names)


def _least_risk_mean(mean: Reals, covariance: Reals) -> float:
    """The mean of the long-only portfolio of least variance, where the frontier ends."""
    from scipy.optimize import nnls

    # With V = RᵀR, the y ≥ 0 that minimises ‖Ry‖² + (Σy − 1)² is a multiple of that portfolio.
    spectrum, vectors = np.linalg.eigh(covariance / (covariance.max() or 1.0))
    system = np.vstack([np.sqrt(spectrum.clip(0))[:, None] * vectors.T, np.ones(len(mean))])
    weights, _ = nnls(system, np.append(np.zeros(len(mean)), 1.0), maxiter=30 * len(mean))
    # Rounded, so that the targets do not depend on the machine's linear algebra.
    return float(np.clip(float(f"{mean @ weights / weights.sum():.6g}"), mean.min(), mean.max()))
