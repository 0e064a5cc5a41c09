"""The returns that the rolling sets are built from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import harness


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """Net returns without gaps, oldest first: a row a period and a column an asset."""

    names: Sequence[str]
    #: When each period ends: days, or a finer unit within a day; row numbers if undated.
    times: NDArray[Any]
    returns: NDArray[np.float64]
    notes: Sequence[str]
    sources: Sequence[Path]


def net_returns(prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """p[t] / p[t − 1] − 1, down each column."""
    return prices[1:] / prices[:-1] - 1.0


def choose_assets(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The positions of the ``wanted`` names; a lone number N means the first N, and none all."""
    if not wanted:
        return list(range(len(names)))
    if len(wanted) == 1 and wanted[0].isdecimal():
        if not 2 <= (count := int(wanted[0])) <= len(names):
            raise harness.InputError(
                f"assets={count}: a portfolio needs at least two, and the data has {len(names)}"
            )
        return list(range(count))
    positions = {name: position for position, name in enumerate(names)}
    for name, count in Counter(wanted).items():
        if name not in positions:
            raise harness.InputError.unknown("asset", name, names)
        if count > 1:
            raise harness.InputError(f"assets names {name!r} more than once")
    if len(wanted) == 1:
        raise harness.InputError(f"assets={wanted[0]}: a portfolio needs at least two assets")
    return [positions[name] for name in wanted]
