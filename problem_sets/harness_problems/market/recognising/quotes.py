"""Whether columns behave as the open, high, low and close of one asset. Each row is a time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from harness_problems.market import words

#: Whether columns are one asset's fields, by their numbers: they cannot be, the numbers do not
#: tell, the prices are nearly equal, or they also lie between the low and the high.
CONTRADICTED, UNTOLD, NEAR, ENCLOSED = range(4)


def usual_move(prices: NDArray[np.float64]) -> float:
    """The median size of a change in the logarithm, where there is a change."""
    steps = np.abs(np.diff(np.log(prices[prices > 0])))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def nearly_equal(quotes: NDArray[np.float64], moves: int = 8) -> bool:
    """Whether the columns stay within a few moves of each other, as different assets do not."""
    spread = np.median(np.ptp(np.log(quotes), axis=1))
    return bool(spread <= moves * np.mean([usual_move(column) for column in quotes.T]))


def move_together(prices: NDArray[np.float64], other: NDArray[np.float64]) -> bool:
    """Whether two columns have the same changes at most times, but for rounding."""
    both = (prices > 0) & (other > 0)
    gaps = np.abs(np.diff(np.log(prices[both] / other[both])))
    return len(gaps) > 2 and bool(np.quantile(gaps, 0.6) < 0.35 * usual_move(prices))


def enclosed(quotes: NDArray[np.float64], low: int, high: int) -> bool:
    """Whether one column is the lowest in every row, and another the highest."""
    return bool(((quotes[:, [low]] <= quotes) & (quotes <= quotes[:, [high]])).all())


def support(columns: Mapping[str, NDArray[np.float64]]) -> int:
    """How far the numbers bear out that their headings name the fields of one asset."""
    fields = {label: words.field_of(label) for label in columns}
    priced = [label for label in columns if fields[label] in words.QUOTE_FIELDS]
    for label, values in columns.items():
        if fields[label] and label not in priced and words.may_be_ticker(label):
            # Under VOL or RET, a volume leaps and a return changes sign. A price does neither.
            signed, whole = (values < 0).any(), not (values % 1 > 0).any()
            steady = 0 < usual_move(values) < (0.03 if whole else 0.15)
            if fields[label] == "volume" if signed else steady:
                return CONTRADICTED
    if len(priced) < 2:
        return UNTOLD
    priced = [label for label in priced if (columns[label] > 0).any()] or priced
    quotes = np.column_stack([columns[label] for label in priced])
    signed, quotes = np.mean(quotes < 0) > 0.1, quotes[(quotes > 0).all(axis=1)]
    # Where the numbers are too few or out of order, a heading that is no field tips the balance.
    doubt = UNTOLD if all(fields.values()) else CONTRADICTED
    if signed or min(quotes.shape) < 2:
        return CONTRADICTED if signed else doubt
    if not nearly_equal(quotes, 12):
        return CONTRADICTED
    ends = {"low": quotes.min(axis=1), "high": quotes.max(axis=1)}
    named = [(k, field) for k, label in enumerate(priced) if (field := fields[label]) in ends]
    held = [np.mean(np.isclose(quotes[:, k], ends[str(field)])) for k, field in named]
    return doubt if min(held, default=1) < 0.9 else ENCLOSED if len(held) > 1 else NEAR
