"""Sweeps: one problem under each value of a parameter."""

import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import harness


@dataclass(frozen=True)
class Sweep:
    """``build(random, value)`` makes a case, which ``swept`` then names and labels."""

    parameter: str
    values: Sequence[float]
    build: Callable[[np.random.Generator, Any], harness.Case]
    series: str = ""


class _Power(float):
    """A power of ten, which is listed as 1e+14 and not with all its zeros."""

    def __str__(self) -> str:
        return f"{self:g}"


def powers_of_ten(first: int, last: int) -> tuple[float, ...]:
    """10^first to 10^last, each the double that its decimal spelling gives."""
    step = 1 if last >= first else -1
    return tuple(_Power(f"1e{power}") for power in range(first, last + step, step))


def swept(sweeps: Sequence[Sweep], seed: int, **harder: str) -> harness.Cases:
    """The cases of the sweeps, built on demand. ``harder`` is that of ``Cases``.

    Each case starts a generator afresh from the seed and its series. So it depends on no other
    case, and the cases of a series differ in the swept value alone.
    """
    points = [(sweep, value) for sweep in sweeps for value in sweep.values]
    names = [_name(*point) for point in points]
    for name, count in Counter(names).items():
        if count > 1:
            raise harness.InputError(f"a parameter lists a value twice, which repeats {name}")

    def build(index: int) -> harness.Case:
        sweep, value = points[index]
        random = np.random.default_rng([seed, zlib.crc32(sweep.series.encode())])
        return replace(
            sweep.build(random, value),
            name=names[index],
            sweep=(sweep.parameter, float(value)),
            series=sweep.series,
        )

    return harness.Cases(len(points), build, harder=harder, case_names=names)


def _name(sweep: Sweep, value: float) -> str:
    text = str(value) if isinstance(value, int) else np.format_float_scientific(value, trim="-")
    words = (sweep.series, sweep.parameter.replace("_", "-"), text.replace("+", ""))
    return "-".join(filter(None, words))
