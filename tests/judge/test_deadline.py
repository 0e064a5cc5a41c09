"""The search's time limit, on a clock that the tests move."""

from types import SimpleNamespace

import numpy as np
import pytest
from qpsolvers import Problem

import harness
from harness._judge.finding import newton, search
from harness._judge.finding.proving import judge_of, some_judge
from harness._judge.finding.search import ProposerLost
from harness._model.validation import well_formed
from harness._numerics import deadline

#: The first two variables share a unit between them in any way, and the third is 0.
CASE = harness.Case(
    "",
    well_formed(
        Problem(np.zeros((3, 3)), np.array([1.0, 1, 2]), A=np.ones(3), b=np.ones(1), lb=np.zeros(3))
    ),
)


def piqp(problem, seconds):
    return harness.solve(problem, "piqp", "original")


@pytest.fixture(autouse=True)
def clock(tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("harness._judge.finding.proving._SLOW_SECONDS", -1.0)  # Cache everything.
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def taking(seconds, function, clock):
    def slow(*args, **kwargs):
        clock.now += seconds
        return function(*args, **kwargs)

    return slow


def test_nothing_follows_a_factorisation_that_passes_the_limit(clock, monkeypatch):
    monkeypatch.setattr(newton, "splu", taking(101, newton.splu, clock))
    reference = judge_of(CASE, lambda: [piqp]).reference
    assert clock.now == 101
    assert reference.interrupted
    assert "more than 100 s (--proof-timeout" in reference.cause
    assert judge_of(CASE, lambda: [piqp], 1e4).reference.evidence == "exact"


def test_variables_that_time_left_undecided_are_decided_by_the_next_try(clock, monkeypatch):
    monkeypatch.setattr(search, "agreed_variables", taking(101, search.agreed_variables, clock))
    hurried = judge_of(CASE, lambda: [piqp]).reference
    assert hurried.interrupted
    assert hurried.undecided[:2].all()
    patient = judge_of(CASE, lambda: [piqp], 200).reference
    assert (patient.agreed.tolist(), patient.undecided) == ([False, False, True], None)
    assert not patient.interrupted


def test_more_time_lengthens_the_limit_of_a_proposer():
    limits = []

    def watched(problem, seconds):
        limits.append(seconds)
        raise ProposerLost("watched: killed")

    for seconds in (2, 100, 1000):
        reference = judge_of(CASE, lambda: [watched], seconds).reference
        assert reference.interrupted
        assert "watched: killed; --proof-timeout" in reference.cause
    assert limits == pytest.approx([2, 5, 50], rel=0.01)


def test_only_what_another_try_may_mend_is_interrupted():
    late = harness.Answer(harness.Status.TIMEOUT)
    assert judge_of(CASE, lambda: [lambda *_: late]).reference.interrupted
    assert some_judge(CASE, list, "the worker was killed").reference.interrupted
    assert not judge_of(CASE, lambda: [lambda *_: None]).reference.interrupted
    assert not judge_of(CASE, list).reference.interrupted
