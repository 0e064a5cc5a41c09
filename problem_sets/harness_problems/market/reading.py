"""Reading ``--data``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harness_problems.market.history import History, choose_assets, net_returns


def read_market(paths: Sequence[Path], assets: tuple[str, ...]) -> History:
    """The returns in one wide table of prices."""
    (path,) = paths
    header, *lines = path.read_text().splitlines()
    names = header.split(",")[1:]
    columns = choose_assets(names, assets)
    prices = np.loadtxt(lines, delimiter=",", usecols=[column + 1 for column in columns])
    days = [line.partition(",")[0] for line in lines]
    return History(
        names=[names[column] for column in columns],
        times=np.array(days[1:], dtype="datetime64[D]"),
        returns=net_returns(prices),
        notes=[f"Read {path.name}: {len(columns)} assets, {days[0]} to {days[-1]}, prices."],
        sources=[path],
    )
