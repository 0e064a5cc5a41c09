"""One time limit for a whole computation, which its long loops check as they go."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

#: The seconds that were allowed, and when they end on the monotonic clock.
_limit = ContextVar("limit", default=(inf, inf))


class OutOfTime(Exception):
    """The time limit has passed."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Within this block, ``check_deadline`` raises once ``seconds`` have passed."""
    token = _limit.set((seconds, time.monotonic() + seconds))
    try:
        yield
    finally:
        _limit.reset(token)


def seconds_allowed() -> float:
    """The length of the present limit, which is infinite outside ``time_limit``."""
    return _limit.get()[0]


def seconds_left() -> float:
    return _limit.get()[1] - time.monotonic()


def check_deadline() -> None:
    if seconds_left() <= 0:
        raise OutOfTime
