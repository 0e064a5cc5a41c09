"""Looking at what was read, for what is more often a fault or another table than a fact."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market import words
from harness_problems.market.recognising import quotes
from harness_problems.market.recognising.series import Series
from harness_problems.market.recognising.table import Table
from harness_problems.sources import counted, either, listed

#: A price that changes by this factor in one step is pointed out.
_JUMP = 5.0
#: So is one that changes by the factor of a split, give or take a day's move.
_SPLITS, _MOVE = np.log([1.5, 2, 3, 4, 5]), 0.06
#: The logarithm of a split of five for four, less a margin.
_LEAST_SPLIT = 0.18


def refuse_other_tables(series: Sequence[Series]) -> None:
    """Stop at a table whose columns are not assets over time."""
    wide = [one for one in series if one.field is None and one.strip.rows is series[0].strip.rows]
    values = np.array([one.values for one in wide])
    if 2 < len(wide) == values.shape[1] and np.allclose(values, values.T, 1e-4, 0, equal_nan=True):
        raise harness.InputError(
            f"{wide[1].where(0)} equals its mirror image, as every cell does. That is a covariance "
            "matrix and not a history: give it to --set, with the means."
        )
    if not 3 <= len(wide) <= 9:
        return
    values = values[:, (values > 0).all(axis=0)][:, :1000]
    for order in permutations(range(len(wide)), 3) if values.shape[1] >= 20 else ():
        _, close, high = three = values[list(order)]
        varies = np.std(high - close) > np.median(high - close) / 3
        if varies and quotes.enclosed(three.T, 0, 2) and quotes.nearly_equal(three.T, 4):
            choice = str(wide[order[1]].strip.heading) or wide[order[1]].strip.column + 1
            raise harness.InputError(
                f"the columns {listed([one.name for one in wide])} look like one asset's high, low "
                f"and close. Name the close, as in {either('column', [choice])}. "
                "If each column is an asset, give --param column=none."
            )


def fields_may_be_assets(table: Table) -> bool:
    """Whether the columns that were taken for one asset's fields may each be an asset."""
    strip, *others = table.strips
    if others or not strip.heading.field or len(table.headings) < 2:
        return False
    columns = {heading.field: table.layout.numbers(c) for c, heading in table.headings.items()}
    support = quotes.support(columns)
    unknown = support == quotes.UNTOLD and not all(map(words.field_of, columns))
    return unknown or support == quotes.CONTRADICTED or words.may_be_ticker(strip.heading.field)


def adjusted_column(series: Sequence[Series]) -> str | None:
    """The heading of a column that follows an asset's raw price, except through a split.

    A crash shows in both columns, and a volume follows nothing. A market value also passes, but
    only an adjusted price equals the raw one at the start or the end.
    """
    for one in (one for one in series if one.field in words.QUOTE_FIELDS):
        rows = one.in_order()
        raw, found = one.values[rows], {}
        if not (raw > 0).all() or not (np.abs(np.diff(np.log(raw))) > _LEAST_SPLIT).any():
            continue
        for column, heading in one.table.headings.items():
            if heading.asset == one.strip.heading.asset and not words.field_of(heading.field):
                other = one.table.layout.numbers(column, one.strip.rows[rows])
                logs = np.log([raw[other > 0], other[other > 0]])
                steps, others = np.diff(logs)
                split = np.abs(steps - others) > _LEAST_SPLIT
                calmer = split.any() and (np.abs(others) < np.abs(steps))[split].all()
                if calmer and quotes.move_together(raw, other):
                    found[heading.field] = np.abs(logs[0] - logs[1])[[0, -1]].min() < 0.005
        if sum(found.values()) == 1:
            return max(found, key=found.__getitem__)
        if found:
            choices = [*found, one.strip.heading.field]
            raise harness.InputError(
                f"{one.file}: {choices[-1]} jumps as at a stock split and {listed([*found])} "
                f"does not. Name the adjusted price with {either('column', choices)}."
            )
    return None


def jumps(series: Sequence[Series]) -> list[str]:
    """Remarks on the prices that leap."""
    splits, leaps = [], []
    for one in series:
        rows = one.in_order()
        steps = np.abs(np.diff(np.log(one.values[rows])))
        rare = steps > 8 * np.median(steps) if len(steps) else steps > 0
        split = rare & (np.abs(steps[:, None] - _SPLITS).min(axis=1) < _MOVE)
        splits += [one.where(row) for row in rows[1:][split]]
        leaps += [one.where(row) for row in rows[1:][~split & (steps > np.log(_JUMP))]]
    kinds = ((splits, "of the size of a stock split"), (leaps, f"by a factor over {_JUMP:g}"))
    return [
        f"WARNING: kept {counted(len(found), 'jump')} {what} (first: {found[0]})"
        for found, what in kinds
        if found
    ]


def twins(names: Sequence[str], returns: NDArray[np.float64]) -> list[str]:
    seen: dict[bytes, str] = {}
    found = []
    for name, column in zip(names, returns.T, strict=True):
        original = seen.setdefault(column.tobytes(), name)
        if original != name and len(column):
            found.append(f"{original} = {name}")
    return [f"kept assets with equal returns ({listed(found)})"] if found else []
