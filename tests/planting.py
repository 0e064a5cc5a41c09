"""Problems whose solutions are planted in small integers, so that they hold without rounding."""

import numpy as np
from qpsolvers import Problem


def planted(seed, *, degenerate=False, flat=False):
    """A problem and a solution, which is the only one unless ``flat`` makes P singular.

    With ``degenerate``, more constraints meet at the solution than it takes to fix it, and some
    of them have a multiplier of 0.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 9))
    m, k = int(rng.integers(0, 3)), int(rng.integers(1, 2 * n if degenerate else 3))

    def whole(*shape, low=-4, high=5):
        return rng.integers(low, high, shape).astype(float)

    root = whole(n, int(rng.integers(0, n - m)) if flat else n)
    P = root @ root.T + (0 if flat else np.eye(n))
    x, A, G = whole(n), whole(m, n), whole(k, n)
    x[0] = 5
    A[:, :m] = np.eye(m)
    share = 0.8 if degenerate else 0.3
    tight, side = rng.random(k) < share, rng.choice([-1, 1], n) * (rng.random(n) < share)
    least = 0 if degenerate else 1
    z, z_box = tight * whole(k, low=least), side * whole(n, low=least)
    lb = np.where(side < 0, x, x - rng.choice([1, np.inf], n))
    ub = np.where(side > 0, x, x + rng.choice([1, np.inf], n))
    q = -(P @ x + A.T @ whole(m) + G.T @ z + z_box)
    return Problem(P, q, G, G @ x + ~tight, A, A @ x, lb, ub), x


def rescaled(problem, seed):
    """The objective and each row times a positive number between 1e-10 and 1e10."""
    rng = np.random.default_rng(seed + 1)
    P, q, G, h, A, b, lb, ub = problem.unpack()
    c, g, a = (10 ** rng.uniform(-10, 10, size) for size in (1, len(h), len(b)))
    return Problem(c * P, c * q, G * g[:, None], g * h, A * a[:, None], a * b, lb, ub)
