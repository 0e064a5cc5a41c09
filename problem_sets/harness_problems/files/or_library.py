"""OR-Library portfolio files, as a sweep along the long-only efficient frontier."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

import harness
from harness_problems.sources import contents, decode, reading, unzipped_name

MAX_ASSETS = 5_000


def frontier_beside(path: Path) -> Path | None:
    """portefK.txt, if ``path`` is portK.txt and both are in one folder."""
    name = unzipped_name(path).name.lower()
    if not name.startswith("port"):
        return None
    wanted = f"portef{name[4:]}"
    found = (file for file in path.parent.iterdir() if unzipped_name(file).name.lower() == wanted)
    return min(found, default=None)


def read_portfolio(name: str, data: bytes, frontier: Path | None, points: int) -> harness.Cases:
    """Minimise the variance xᵀVx at ``points`` target means, from the largest mean down."""
    mean, covariance = _moments(decode(data)[0])
    n, P = len(mean), 2.0 * covariance
    warnings = harness.check_problem(Problem(P, np.zeros(n)))
    if frontier is None:
        targets = np.linspace(mean.max(), _least_risk_mean(mean, covariance), points)
        chosen = np.arange(points)
        origin = "evenly spaced from the largest mean to that of the least variance"
    else:
        with reading(frontier.name):
            targets = _published_means(decode(contents(frontier))[0], mean)
        chosen = np.linspace(0, len(targets) - 1, min(points, len(targets))).round().astype(int)
        origin = f"of the {len(targets):,} in {frontier.name}"

    def build(index: int) -> harness.Case:
        point = int(chosen[index])
        target = float(targets[point])
        A, b = np.array([mean, np.ones(n)]), np.array([target, 1.0])
        problem = Problem(P.copy(), np.zeros(n), A=A, b=b, lb=np.zeros(n))
        return harness.Case(f"{name}-{point + 1:04d}", problem, sweep=("mean", target), series=name)

    notes = [f"{n} assets at {len(chosen):,} target means, {origin}", *warnings]
    return harness.Cases(len(chosen), build, notes=notes, sources=[frontier] if frontier else [])


def _numbers(text: str) -> NDArray[np.float64]:
    try:
        values = np.array([float(word) for word in text.split()])
    except ValueError as error:
        raise harness.InputError(f"not an OR-Library file ({str(error)[:80]})") from None
    if not np.isfinite(values).all():
        raise harness.InputError("it contains NaN or an infinity")
    return values


def _moments(text: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if not (first := re.match(r"\s*([0-9]{1,18})\s", text)):
        raise harness.InputError(
            "not an OR-Library portfolio file, which starts with the number of assets"
        )
    if not 2 <= (n := int(first[1])) <= MAX_ASSETS:
        raise harness.InputError(f"it has {n:,} assets, and the limit is 2 to {MAX_ASSETS:,}")
    values = _numbers(text)[1:]
    pairs = n * (n + 1) // 2
    if len(values) not in (2 * n + 3 * pairs, 2 * n + 3 * n * n):
        raise harness.InputError(
            f"{n} assets need {n} lines of mean and deviation and {pairs:,} of correlations "
            f"({2 * n + 3 * pairs:,} numbers), but there are {len(values):,}; is it truncated?"
        )
    mean, deviation = values[: 2 * n].reshape(n, 2).T
    triples = values[2 * n :].reshape(-1, 3)
    if not np.isin(triples[:, :2], np.arange(1, n + 1)).all():
        raise harness.InputError(f"a correlation names an asset that is not among 1 to {n}")
    i, j = triples[:, :2].astype(int).T - 1
    correlation = np.full((n, n), np.nan)
    correlation[i, j] = triples[:, 2]
    correlation[j, i] = triples[:, 2]
    for fault, cause in (
        (np.isnan(correlation), "is missing"),
        (correlation != correlation.T, "is given twice with different values"),
        (np.abs(correlation) > 1, "is beyond ±1"),
        (np.diag(correlation.diagonal() != 1), "is not 1"),
    ):
        for a, b in np.argwhere(fault)[:1] + 1:
            raise harness.InputError(f"the correlation of assets {a} and {b} {cause}")
    if (deviation < 0).any():
        raise harness.InputError(f"asset {deviation.argmin() + 1} has a negative deviation")
    return mean, correlation * np.outer(deviation, deviation)


def _published_means(text: str, mean: NDArray[np.float64]) -> NDArray[np.float64]:
    values = _numbers(text)
    if len(values) == 0 or len(values) % 2:
        raise harness.InputError("a frontier file has a mean and a variance on each line")
    targets = values[::2]
    if targets.min() < mean.min() or targets.max() > mean.max():
        raise harness.InputError("its means lie outside the assets', so it is not their frontier")
    return targets


def _least_risk_mean(mean: NDArray[np.float64], covariance: NDArray[np.float64]) -> float:
    """The mean of the long-only portfolio of least variance, where the frontier ends."""
    from scipy.optimize import nnls

    # With V = RᵀR, the y ≥ 0 that minimises ‖Ry‖² + (Σy − 1)² is a multiple of that portfolio.
    spectrum, vectors = np.linalg.eigh(covariance / (covariance.max() or 1.0))
    system = np.vstack([np.sqrt(spectrum.clip(0))[:, None] * vectors.T, np.ones(len(mean))])
    weights, _ = nnls(system, np.append(np.zeros(len(mean)), 1.0), maxiter=30 * len(mean))
    # Rounded, so that the targets do not depend on the machine's linear algebra.
    return float(np.clip(float(f"{mean @ weights / weights.sum():.6g}"), mean.min(), mean.max()))
