"""Numbers and names as people read them."""

from __future__ import annotations

import math
import os
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from harness._report.statistics.intervals import Estimate

MISSING = "–"

_ABSOLUTE_PATH = re.compile(r"""(?<![^\s'"(=\[])(?:/|[A-Za-z]:\\)(?:[^\s/\\'"]+[/\\])+""")


def printable(text: str) -> str:
    """``text`` on one line, with control and direction characters spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def without_folders(text: str, typed: str) -> str:
    """``text`` with each absolute path cut to its last name, unless the user ``typed`` it."""
    return _ABSOLUTE_PATH.sub(lambda found: found[0] if found[0] in typed else "", text)


def as_argument(path: os.PathLike[str]) -> str:
    """The path, spelt so that no command takes it for a flag."""
    return "./" * str(path).startswith("-") + str(path)


def shell_word(word: str) -> str:
    """The word as a shell must be given it."""
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"


def command_line(*words: str) -> str:
    """``harness`` with these arguments, as a shell must be given them."""
    return " ".join(["harness", *map(shell_word, words)])


def percent(share: float, decimals: int = 1) -> str:
    """A share, with as many decimals as keep it from rounding to 0% or 100%."""
    if math.isnan(share):
        return MISSING
    if abs(share) in (0, 1):
        return f"{share:.0%}"
    while decimals < 6 and round(abs(100 * share), decimals) in (0, 100):
        decimals += 1
    return f"{share:.{decimals}%}"


def rough_percent(share: float) -> str:
    """The end of an interval, whose further decimals would mean nothing."""
    return f"{share:.1%}".replace("100.0", "100")


def rough_share(share: float) -> str:
    """An error as a percentage, to two digits."""
    return f"{magnitude(float(f'{100 * share:.2g}'))}%"


def points(change: float) -> str:
    """A difference of two shares, in percentage points."""
    return ("+" if change > 0 else "") + percent(change).removesuffix("%")


def number(value: float) -> str:
    """Three significant digits, or all those of a whole part under a thousand million."""
    if math.isnan(value):
        return MISSING
    if 999.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return _short_exponent(f"{value:.3g}")


def magnitude(value: float) -> str:
    """An error, a tolerance or a swept value, whose size matters more than its digits."""
    if math.isnan(value):
        return MISSING
    if value == 0 or math.isinf(value) or 0.01 <= abs(value) < 9999.5:
        return f"{value:.3g}" if abs(value) < 999.5 else f"{value:.0f}"
    return _short_exponent(re.sub(r"\.?0*e", "e", f"{value:.2e}"))


def _short_exponent(text: str) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def duration(seconds: float) -> str:
    if math.isnan(seconds):
        return MISSING
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= 0.9995 * size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e6)} µs"


def factor(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.1 <= ratio < 10 else magnitude(ratio)


def interval(estimate: Estimate, show: Callable[[float], str]) -> str:
    """The interval in brackets, or nothing if there is none."""
    return f"[{show(estimate.low)}, {show(estimate.high)}]" if estimate.has_interval else ""


def with_interval(estimate: Estimate, show: Callable[[float], str]) -> str:
    return f"{show(estimate.value)} {interval(estimate, show)}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[str]) -> str:
    """``a, b and c``."""
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def few(names: Sequence[str], noun: str, most: int = 4) -> str:
    """A listing of up to ``most`` names, and a count of the rest."""
    return listing([*names[:most], counted(len(names) - most, noun)] if names[most:] else names)


def span(values: Collection[Any], show: Callable[[Any], str]) -> str:
    """From the least to the greatest, or the one value if they look alike."""
    return " to ".join(dict.fromkeys([show(min(values)), show(max(values))]))
