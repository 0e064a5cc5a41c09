"""The names that a problem set gives its cases."""

import re

import numpy as np
import pandas as pd
import pytest
from qpsolvers import Problem

import harness
from harness._study.sets import OpenSet
from harness._study.spec import SetSpec

PROBLEM = Problem(np.eye(2), np.ones(2), -np.eye(2), np.zeros(2), np.ones((1, 2)), np.ones(1))


def opened(problem=PROBLEM, **fields):
    cases = harness.Cases(1, lambda _: harness.Case("plan", problem, **fields))
    return OpenSet(SetSpec("mine", label="mine"), harness.ProblemSet, {}, cases).case(0)


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Index, pd.Series, np.char.encode])
def test_any_sequence_of_text_will_do(kind):
    case = opened(names=kind(["a", "b"]), row_names=kind(["c", "d", "e"]))
    assert (case.names, case.row_names) == (("a", "b"), ("c", "d", "e"))
    assert {type(name) for name in case.names} == {str}


def test_a_shared_tuple_stays_shared():
    names = ("größe", "b")
    assert opened(names=names).names is names


def test_undecodable_bytes_become_escapes():
    assert opened(names=("caf\udce9", b"caf\xe9")).names == ("caf\\udce9", "caf\\xe9")
    assert opened(names=("caf\udce9", "b")).names == ("caf\\udce9", "b")


def test_negated_rows_become_an_array():
    assert opened(negated_rows=[True, False]).negated_rows.tolist() == [True, False]
    assert opened(Problem(np.eye(2), np.ones(2)), negated_rows=[]).negated_rows is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"names": ("a",)}, "names of plan needs 2 names, one for each variable, and has 1"),
        ({"names": "ab"}, "has no flat sequence (str)"),
        ({"names": {"a", "b"}}, "has no flat sequence (set)"),
        ({"names": ("a", 7)}, "names[1] of plan is 7, which is not text"),
        ({"row_names": ["c", "d"]}, "needs 3 names, one for each row of G and then of A"),
        ({"negated_rows": [0, 1]}, "negated_rows of plan is not 2 Booleans"),
        ({"negated_rows": [True] * 3}, "not 2 Booleans, one for each row of G"),
    ],
)
def test_a_fault_is_named(fields, cause):
    with pytest.raises(harness.InputError, match=re.escape(cause)):
        opened(**fields)
