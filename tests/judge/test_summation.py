from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as spa
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness._numerics.summation import exact_product, exact_products


@pytest.mark.parametrize("stored", [spa.csr_array, np.array])
@given(st.integers(0, 2**32))
def test_a_product_that_cancels_is_right_to_its_last_bits(stored, seed):
    rng = np.random.default_rng(seed)
    M = rng.normal(size=(6, 9)) * 10.0 ** rng.integers(-12, 12, (6, 9)) * (rng.random((6, 9)) < 0.6)
    high = rng.normal(size=9)
    low, offset = 1e-17 * rng.normal(size=9), -(M @ high)
    vector = [Fraction(a) + Fraction(b) for a, b in zip(high, low, strict=True)]
    right = [
        float(Fraction(c) + sum(Fraction(entry) * v for entry, v in zip(row, vector, strict=True)))
        for row, c in zip(M, offset, strict=True)
    ]
    found = exact_product(stored(M), [high, low], offset)
    assert found == pytest.approx(right, rel=1e-15, abs=0)


@given(st.integers(0, 2**32))
def test_a_stack_of_products_that_cancel_is_right_to_its_last_bits(seed):
    rng, shape = np.random.default_rng(seed), (3, 4, 7)
    M = rng.normal(size=shape) * 10.0 ** rng.integers(-12, 12, shape) * (rng.random(shape) < 0.6)
    x = rng.normal(size=(3, 7)) * (rng.random((3, 7)) < 0.7)
    x[:, -1], M[:, :, -1] = 1.0, -np.einsum("kij,kj->ki", M[:, :, :-1], x[:, :-1])
    rational = np.vectorize(Fraction, otypes=[object])
    right = (rational(M) * rational(x)[:, None]).sum(axis=2).astype(float)
    assert exact_products(M, x) == pytest.approx(right, rel=4e-16, abs=0)


@pytest.mark.parametrize("columns", [255, 256, 4095])
def test_long_rows_of_one_sign_are_multiplied_without_rounding(columns):
    """Entries just under a power of two, all negative, make the longest sums of slices."""
    rng = np.random.default_rng(columns)
    M, x = rng.uniform(-1, -0.99, (60, columns)), rng.uniform(-1, -0.99, columns)
    parts, offset = [x, 1e-17 * rng.random(columns)], -(M @ x)
    expected = exact_product(spa.csr_array(M), parts, offset)
    assert exact_product(M, parts, offset) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("stored", [spa.csr_array, np.array])
@pytest.mark.parametrize("value", [1e200, 1e308, np.inf, np.nan])
def test_an_overflow_is_never_a_small_number(stored, value):
    with np.errstate(all="ignore"):
        found = exact_product(stored([[1e200, -1e200]]), [np.full(2, value)], np.zeros(1))
    assert np.isnan(found).all()


def test_the_public_residual_sums_the_rows_of_x_unrounded():
    matrix = np.array([[3.0, 1e20], [1.0, 0.0]])
    x = [[0.1, 1.0], [1e-30, 0.0]]
    expected = [float(3 * (Fraction(0.1) + Fraction(1e-30))), 1e-30]
    for stored in (matrix, spa.csc_matrix(matrix)):
        assert harness.exact_residual(stored, x, [1e20, 0.1]) == pytest.approx(expected, abs=0)
    with pytest.raises(harness.InputError, match="do not fit"):
        harness.exact_residual(matrix, [1.0], [0, 0])
