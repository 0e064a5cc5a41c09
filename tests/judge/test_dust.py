"""Small right sides and bounds that are meant, beside those that rounding left."""

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness._model.arrays import sparse, with_matrices
from traps import INFEASIBLE


def a(*values):
    return np.array(values, float)


def verdicts(problem, *answers):
    return [harness.verify(problem, answer).verdict for answer in answers]


def switched(kind, big, curvature):
    """Variables (x, y), where x wants to grow and y, which would let it, stays at 0."""
    P, box = curvature * np.eye(2), {"lb": a(0, 0), "ub": a(100, 0 if kind == "fixed" else 1)}
    if kind == "equality":
        return Problem(P, a(-1, 3 * big), A=a([1, -big]), b=a(0.01), **box)
    if kind == "held by a row":
        return Problem(P, a(-1, 0), a([1, -big], [0, 1]), a(0.01, 0), **box)
    if kind == "two rows":
        return Problem(P, a(-1, 3 * big), a([1, -big], [-1, -big]), a(0.01, -0.005), **box)
    return Problem(P, a(-1, 0 if kind == "fixed" else 3 * big), a([1, -big]), a(0.01), **box)


@pytest.mark.parametrize("curvature", [0.0, 1.0])
@pytest.mark.parametrize("big", [1e12, 1e18])
@pytest.mark.parametrize("kind", ["fixed", "priced", "equality", "held by a row", "two rows"])
def test_a_big_m_row_keeps_its_right_side(kind, big, curvature):
    problem = switched(kind, big, curvature)
    assert verdicts(problem, a(0.01, 0), a(0, 0), INFEASIBLE) == ["correct", "wrong", "wrong"]


@pytest.mark.parametrize(("factor", "unit"), [(1e-15, 1), (1e9, 1), (1, 1e-6), (1, 1e6)])
def test_it_does_so_in_any_units_and_stored_sparse(factor, unit):
    G = factor * a([1 / unit, -1e15, 1e15])
    box = {"lb": np.zeros(3), "ub": a(100 * unit, 0, 1)}
    problem = Problem(np.zeros((3, 3)), a(-1 / unit, 0, 0), G, factor * a(10), **box)
    found = verdicts(with_matrices(problem, sparse), a(10 * unit, 0, 0), np.zeros(3), INFEASIBLE)
    assert found == ["correct", "wrong", "wrong"]


@pytest.mark.parametrize("most", [0.0, 1.0])
def test_a_big_m_row_can_be_infeasible(most):
    problem = Problem(np.zeros((2, 2)), a(1, 1), a([1, 1e15]), a(-0.01), lb=a(0, 0), ub=a(9, most))
    assert verdicts(problem, INFEASIBLE, a(0, 0)) == ["correct", "wrong"]


def test_many_big_m_rows():
    n, one = 400, spa.eye(400)
    room = np.linspace(0.001, 0.01, n)
    G, ub = spa.hstack([one, -1e13 * one], "csc"), np.r_[np.full(n, 100), np.zeros(n)]
    q = np.r_[-np.ones(n), np.zeros(n)]
    problem = Problem(spa.eye(2 * n, format="csc"), q, G, room, lb=np.zeros(2 * n), ub=ub)
    assert verdicts(problem, np.r_[room, np.zeros(n)], np.zeros(2 * n)) == ["correct", "wrong"]


@pytest.mark.parametrize("curvature", [0.0, 1.0])
def test_a_variable_in_a_tiny_unit_keeps_its_bounds(curvature):
    unit = a(1e-16, 1)
    problem = Problem(np.diag(curvature / unit**2), -2 / unit, lb=a(0, 0), ub=unit)
    assert verdicts(problem, unit, a(0, 1)) == ["correct", "wrong"]


@pytest.mark.parametrize("factor", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize("row", [a(1, 1e-2, 1e-5), a(1, 1, 1e12)])
def test_dust_is_still_dust_among_uneven_coefficients(row, factor):
    problem = Problem(np.eye(3), np.ones(3), factor * row[None], factor * a(-1e-16), lb=np.zeros(3))
    assert verdicts(problem, np.zeros(3), INFEASIBLE) == ["correct", "wrong"]
