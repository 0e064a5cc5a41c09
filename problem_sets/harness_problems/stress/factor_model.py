"""Long-only Markowitz portfolios of any size, with a solution that is exact as stored.

The weights are chosen first, and the mean returns are those that make them optimal. Every
number is an integer times a power of two, and no sum needs more than 53 bits.
"""

import numpy as np
from qpsolvers import Problem

import harness
from harness_problems.stress.sweeps import Sweep, swept

_FACTORS = 10
#: Daily volatilities are multiples of this; 82 of them make 1%.
_TICK = 2.0**-13
#: Weights are multiples of one over this.
_SHARES = 2**16


class FactorModel(harness.ProblemSet):
    name = "factor-model"
    description = "Long-only portfolios of 50 to 2,000 assets, for the growth of time with size"
    parameters = (
        harness.Parameter(
            "portfolio_size",
            (50, 100, 200, 500, 1000, 2000),
            "the numbers of assets",
            minimum=10,
            maximum=5000,
        ),
    )

    def cases(self, request: harness.Request) -> harness.Cases:
        sweep = Sweep("portfolio_size", request.params["portfolio_size"], _case)
        return swept([sweep], request.seed)


def _case(random: np.random.Generator, n: int) -> harness.Case:
    market = random.integers(40, 124, (n, 1))
    loadings = np.hstack([market, random.integers(-32, 33, (n, _FACTORS - 1))]) * _TICK
    V = loadings @ loadings.T
    V[np.diag_indices(n)] += (random.integers(82, 165, n) * _TICK) ** 2

    held = random.permutation(n)[: max(4, n // 5)]
    odds = random.uniform(0.5, 1.5, len(held))
    x = np.zeros(n)
    x[held] = (1 + random.multinomial(_SHARES - len(held), odds / odds.sum())) / _SHARES

    # An asset that is not held returns less than its risk asks for, by its bound's multiplier.
    shortfall = random.integers(256, 4096, n) * _TICK**2 * (x == 0)
    means = 4 * (V @ x - shortfall) + _TICK
    A = np.vstack([means, np.ones(n)])
    return harness.Case("", Problem(2 * V, np.zeros(n), A=A, b=A @ x, lb=np.zeros(n)), solution=x)
