"""What is tracked moves past asv's factor when it should, and only then."""

import time
from math import isnan, nan

import pytest

from benchmarks._subjects import CASES
from benchmarks._timing import _Moment
from benchmarks.accuracy import Solve, score

FACTOR = 1.1
WRONG = Solve("solved", "wrong", 0.6, 50)


def right(error=1e-7):
    return Solve("solved", "correct", error, 10)


@pytest.mark.parametrize("already", range(CASES))
def test_one_more_lost_case_is_a_regression(already):
    before, after = (score([WRONG] * n + [right()] * (CASES - n)) for n in (already, already + 1))
    assert before.unverified < after.unverified / FACTOR


def test_rounding_is_no_change_and_a_loss_of_digits_is():
    assert score([right(0.0)]).error == score([right(3e-14)]).error
    assert score([right(0.0)]).error < score([right(1e-10)]).error / FACTOR


def test_a_wrong_answer_does_not_hide_a_loss_in_another_case():
    assert score([WRONG, right(1e-9)]).error < score([WRONG, right(1e-8)]).error / FACTOR


@pytest.mark.parametrize(
    "lost",
    [
        Solve("timeout", "failed", nan, nan),
        Solve("iteration_limit", "failed", 1e-9, 100),
        Solve("infeasible", "wrong", nan, 3),
        Solve("solved", "wrong", float("inf"), 3),
    ],
)
def test_a_lost_answer_has_the_worst_error(lost):
    assert score([lost]).error == 1


def test_a_true_claim_of_infeasibility_has_no_error():
    assert score([Solve("infeasible", "correct", nan, 3)]).error == score([right(0.0)]).error


def test_iterations_leave_out_timeouts_and_missing_counts():
    others = [Solve("timeout", "failed", nan, 18_000), Solve("solved", "correct", 0.0, nan)]
    assert score([right(), *others]).iterations == 10
    assert isnan(score(others).iterations)


def test_skipped_solves_are_outside_every_figure():
    skipped = Solve("unsupported", "skipped", nan, nan)
    assert score([WRONG, skipped]) == score([WRONG])
    assert all(map(isnan, score([skipped])))


def test_the_clock_counts_a_sleep_and_not_another_process():
    start = _Moment(cpu=1, wall=10, waits=5)
    assert _Moment(cpu=2, wall=14, waits=5).since(start) == 1
    assert _Moment(cpu=2, wall=14, waits=6).since(start) == 4
    before = _Moment.now()
    time.sleep(0.01)
    assert _Moment.now().waits > before.waits
