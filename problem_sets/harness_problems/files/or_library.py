"""OR-Library portfolio files: means, deviations and correlations."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.files.frontier import check_assets, frontier_cases
from harness_problems.sources import contents, decode, reading, unzipped_name


def frontier_beside(path: Path) -> Path | None:
    """portefK.txt, if ``path`` is portK.txt and both are in one folder."""
    name = unzipped_name(path).name.lower()
    if not name.startswith("port"):
        return None
    wanted = f"portef{name[4:]}"
    found = (file for file in path.parent.iterdir() if unzipped_name(file).name.lower() == wanted)
    return min(found, default=None)


def read_portfolio(name: str, data: bytes, frontier: Path | None, points: int) -> harness.Cases:
    """The sweep, at targets from the published ``frontier`` if there is one."""
    mean, covariance = _moments(decode(data)[0])
    if frontier is None:
        return frontier_cases(name, mean, covariance, points)
    with reading(frontier.name):
        targets = _published_means(decode(contents(frontier))[0], mean)
    return frontier_cases(name, mean, covariance, points, published=(frontier, targets))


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
    check_assets(n := int(first[1]))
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
