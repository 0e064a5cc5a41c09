"""What the harness has verified."""

from dataclasses import dataclass
from enum import StrEnum

DEFAULT_TOLERANCE = 1e-3
#: How long the search for one problem's reference may take, unless the user allows more.
PROOF_SECONDS = 100.0
#: Goes up whenever the same answer to the same problem may get another verdict.
JUDGE_VERSION = 3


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
    #: A certificate that holds for a problem within rounding of the stored one.
    CERTIFIED = "certified"
    #: No reference was found. A claim may be refuted, and is never confirmed.
    RESIDUALS = "residuals"


@dataclass(frozen=True)
class Judgement:
    """The verdict on one answer.

    ``error`` is ‖x − x*‖∞ / ‖x*‖∞ over the variables on which all solutions agree. Where x* is
    zero, its scale comes from the problem's data. It is infinite for an x that is not finite, and
    None without an x, a reference or any such variable. ``reason`` says for people which test
    failed and by how much; its wording may change. ``worst_variable`` names the variable that is
    furthest off on its own scale, and ``worst_error`` is its error as a share of that scale. Both
    are None where ``error`` could not be measured.
    """

    verdict: Verdict
    error: float | None
    evidence: Evidence
    reason: str
    worst_variable: str | None = None
    worst_error: float | None = None
