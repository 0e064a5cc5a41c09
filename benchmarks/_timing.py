"""How the timings that no study describes are sampled."""

from collections.abc import Callable

from harness._asv.clock import Moment, slowness


class SteadyClock:
    """Seconds, scaled to a machine of fixed speed.

    Each reading also times a yardstick, off the clock, and scales the interval since the last one.
    """

    def __init__(self) -> None:
        self._total = 0.0
        self._pace = slowness()
        self._since = Moment.now()

    def __call__(self) -> float:
        elapsed, pace = Moment.now().since(self._since), slowness()
        self._total += elapsed / ((self._pace + pace) / 2)
        self._pace, self._since = pace, Moment.now()
        return self._total


class Timed:
    """One sample from each of five processes, as in ``harness.asv``. ``setup`` warms up."""

    rounds = 5
    repeat = 1
    number = 1
    warmup_time = 0
    timer: Callable[[], float] = SteadyClock()

    def laps(self, count: int, work: Callable[[], object]) -> None:
        """Do some work several times, letting the clock follow the machine's speed in between."""
        for _ in range(count):
            work()
            self.timer()
