"""Every change of status and verdict, compared as asv compares."""

import time
from itertools import product
from math import isnan, nan

import pytest

from harness import Status
from harness._asv import figures
from harness._asv.clock import Moment
from harness._asv.figures import Solve
from harness._model.verdicts import verdict_of

LIMIT = 2.0
#: Each status, with each verdict that it can have.
OUTCOMES = sorted(
    {
        (status.value, verdict_of(status, *defect, 1e-3).value)
        for status in Status
        for defect in [(0, 0), (0, 1), (1, 1)]
    }
)
#: A change to a higher level is a regression.
LEVELS = {"correct": 0, "unverified": 1, "failed": 1, "skipped": 1, "wrong": 2}


def worse(before, after):
    """asv's test, from its commands/compare.py. It is false where either is NaN."""
    return before < after / 1.1


def right(position=0, error=1e-7, iterations=10):
    return Solve(position, "solved", "correct", LIMIT, error, iterations)


def tracked(solves):
    timed = {solve.position: solve.iterations * 1e-5 for solve in solves if solve}
    totals = (figures.wrong, figures.unverified, figures.error, figures.iterations)
    return [
        *(total(solves) for total in totals),
        figures.seconds(solves, timed),
        *map(figures.rank, solves),
    ]


def changes(before, after):
    """Whether asv would flag something as worse, and whether any figure improves at all."""
    pairs = list(zip(tracked(before), tracked(after), strict=True))
    return any(worse(*pair) for pair in pairs), any(new < old for old, new in pairs)


@pytest.mark.parametrize("others", [0, 3, 300])
def test_every_change_of_status_and_verdict(others):
    rest = [right(i) if i % 2 else Solve(i, "solved", "wrong", LIMIT) for i in range(1, others + 1)]
    for old, new in product(OUTCOMES, OUTCOMES):
        # The new claim is as tempting as can be: it comes at once, and is nearly right.
        tempting = (1e-7, 10) if new[1] == "correct" else (1e-9, 1)
        before = [Solve(0, *old, LIMIT, 1e-7, 10), *rest]
        after = [Solve(0, *new, LIMIT, *tempting), *rest]
        flagged, improved = changes(before, after)
        if LEVELS[new[1]] > LEVELS[old[1]]:
            assert flagged, (old, new)
        elif old[1] != "skipped":  # To take a problem on may raise a mean.
            assert not flagged, (old, new)
        if new[1] == "wrong":
            assert not improved, (old, new)


def test_a_mended_case_hides_no_new_wrong_claim():
    wrong = [Solve(i, "solved", "wrong", LIMIT) for i in range(2)]
    before, after = [wrong[0], right(1)], [right(0), wrong[1]]
    assert tracked(before)[:5] == tracked(after)[:5]
    assert changes(before, after)[0]


def test_a_solver_that_goes_missing_is_flagged_and_a_new_one_is_not():
    solves = [right(), Solve(1, "solved", "wrong", LIMIT)]
    assert changes(solves, [None, None])[0]
    assert not changes([None, None], solves)[0]


def test_rounding_is_no_change_and_a_loss_of_digits_is():
    assert figures.error([right(error=0.0)]) == figures.error([right(error=3e-14)]) == 1e-12
    assert worse(figures.error([right(error=0.0)]), figures.error([right(error=1e-10)]))


def test_a_wrong_answer_does_not_hide_a_loss_in_another_case():
    wrong = Solve(1, "solved", "wrong", LIMIT, 0.6, 50)
    before, after = (tracked([right(0, 1e-9 * k, 10 * k), wrong]) for k in (1, 2))
    assert all(worse(*pair) for pair in zip(before[2:5], after[2:5], strict=True))


def test_a_true_claim_of_infeasibility_has_no_error():
    assert figures.error([Solve(0, "infeasible", "correct", LIMIT)]) == 1e-12


def test_skipped_solves_and_missing_counts_are_outside_the_means():
    others = [Solve(1, "unsupported", "skipped", LIMIT), right(2, iterations=nan)]
    assert figures.iterations([right(), *others]) == 10
    assert figures.error([right(), *others]) == 1e-7
    assert isnan(figures.iterations(others))


def test_the_clock_counts_a_sleep_and_not_another_process():
    start = Moment(cpu=1, wall=10, waits=5)
    assert Moment(cpu=2, wall=14, waits=5).since(start) == 1
    assert Moment(cpu=2, wall=14, waits=6).since(start) == 4
    before = Moment.now()
    time.sleep(0.01)
    assert Moment.now().waits > before.waits
