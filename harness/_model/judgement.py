"""What the harness has verified."""

from dataclasses import dataclass
from enum import StrEnum

DEFAULT_TOLERANCE = 1e-3


class Verdict(StrEnum):
    """How a claim stands against the original problem."""

    CORRECT = "correct"
    #: Claimed solved and is not, or claimed infeasible or unbounded and is not.
    WRONG = "wrong"
    #: No usable answer.
    FAILED = "failed"
    #: A claim that the harness can neither confirm nor refute.
    UNVERIFIED = "unverified"
    #: Unsupported or unlicensed: outside every rate.
    SKIPPED = "skipped"


class Evidence(StrEnum):
    """What a verdict rests on."""

    #: The problem set supplies the solution, or knows that there is none.
    KNOWN = "known"
    #: A certificate checked in rational arithmetic.
    EXACT = "exact"
    #: Optimality conditions in floating point. Weaker than the other two.
    RESIDUALS = "residuals"


@dataclass(frozen=True)
class Judgement:
    """The verdict on one answer.

    ``error`` is ‖x − x*‖∞ / ‖x*‖∞ (absolute when x* = 0), infinite for an x that is not finite,
    and None without an x or a unique reference. ``reason`` is a sentence for people; its wording
    may change.
    """

    verdict: Verdict
    error: float | None
    evidence: Evidence
    reason: str
