"""Which variables a name of ``--scale`` stands for, and whose word comes first."""

import math
import pickle

import numpy as np
import pytest
from qpsolvers import Problem

from harness import Case, InputError
from harness._model.given_scales import given_scales, require_names, with_scale

MODEL = ["steer[0]", "steer[1]", "steer[2]", "X[0,0]", "X[1,0]", "X[0,1]", "X[1,1]", "slack"]
LP = ["u(1)", "u(2)", "u(3)", "flow(a,b)", "flow(a,c)", "flow(b,c)", "x1"]
ODD = ["a=b", "arm.q[0]", "arm.q[1]", "w[0:2]", "w[0]", "w[1]", "p[1].v[0]", "p[1].v[1]", "BRK,B"]
OWN_X = ["y", "x[0]", "x[1]"]


def case(names, count=5, **more):
    count = len(names) if names else count
    return Case("case", Problem(np.eye(count), np.zeros(count)), names=names, **more)


@pytest.mark.parametrize(
    ("names", "name", "positions"),
    [
        (None, "x", [0, 1, 2, 3, 4]),
        (None, "x[-1]", [4]),
        (None, "x[1:3]", [1, 2]),
        (None, "x[::2]", [0, 2, 4]),
        (MODEL, "steer[1]", [1]),
        (MODEL, "steer", [0, 1, 2]),
        (MODEL, "steer[0:2]", [0, 1]),
        (MODEL, "steer[-1]", [2]),
        (MODEL, "X[:,0]", [3, 4]),
        (MODEL, "X[1, 1]", [6]),
        (MODEL, "X[0]", [3, 5]),
        (MODEL, "x[6:]", [6, 7]),
        (LP, "u", [0, 1, 2]),
        (LP, "u[1]", [0]),
        (LP, "u(1:3)", [0, 1]),
        (LP, "u[-1]", [2]),
        (LP, "flow[:,c]", [4, 5]),
        (LP, "x[0]", [0]),
        (ODD, "a=b", [0]),
        (ODD, "arm.q", [1, 2]),
        (ODD, "w[0:2]", [3]),
        (ODD, "p[1].v", [6, 7]),
        (ODD, "BRK,B", [8]),
        (OWN_X, "x", [1, 2]),
        (OWN_X, "x[-2]", [1]),
    ],
)
def test_a_name_chooses_its_variables(names, name, positions):
    scales = given_scales(with_scale(case(names), {name: 2}))
    assert np.flatnonzero(scales == 2).tolist() == positions
    assert np.isnan(np.delete(scales, positions)).all()


@pytest.mark.parametrize(
    ("names", "name", "help"),
    [
        (MODEL, "stear[0]", "Did you mean 'steer'"),
        (MODEL, "steer[3]", "steer[0] to steer[2]"),
        (MODEL, "steer[0,0]", "steer[0] to steer[2]"),
        (MODEL, "slack[0]", "There is slack"),
        (LP, "u[0]", "u(1) to u(3)"),
        (OWN_X, "x[2]", "x[0] to x[1]"),
        (["x", "y"], "x[1]", "There is x."),
        (None, "steer", "Known: x[0] to x[4]"),
        *((None, name, "x[0] to x[4]") for name in ("x[5]", "x[3:1]", "x[::0]", "x[]", "x[1,1]")),
    ],
)
def test_a_name_that_matches_nothing_is_refused(names, name, help):
    with pytest.raises(InputError, match="matches no variable") as error:
        with_scale(case(names), {name: 1})
    assert help in str(error.value)
    assert given_scales(with_scale(case(names), {name: 1}, strict=False)) is None


@pytest.mark.parametrize("size", [0, -1, math.nan, -math.inf, True, "wide", None, [1], {}])
def test_a_size_is_positive(size):
    with pytest.raises(InputError, match="the scale of x must be a positive number"):
        with_scale(case(None), {"x": size})


def test_the_user_comes_before_the_set_and_then_the_narrower_name():
    own = case(MODEL, scale={"steer[0]": 5, "slack": 7})
    scaled = with_scale(own, {"steer[1]": "inf", "steer": 2})
    expected = [2, math.inf, 2, *[math.nan] * 4, 7]
    np.testing.assert_equal(given_scales(pickle.loads(pickle.dumps(scaled))), expected)
    assert given_scales(own)[0] == 5


def test_each_name_needs_only_one_case_and_no_more_are_built():
    cases = iter([case(MODEL), case(LP), case(ODD)])
    require_names(["steer", "flow"], cases)
    assert next(cases).names == ODD
