"""A long-only portfolio of least variance, with trading costs, rebalanced daily with CVXPY.

python rebalance.py PRICES.csv FIRST_YEAR LAST_YEAR
"""

import sys

import cvxpy as cp
import numpy as np
import pandas as pd

path, first, last = sys.argv[1:]
returns = pd.read_csv(path, index_col=0, parse_dates=True).pct_change().dropna()
n = returns.shape[1]
held = np.full(n, 1 / n)

for day in returns.loc[first:last].index:
    window = returns.loc[:day].tail(240)
    weights = cp.Variable(n, name="weights")
    risk = cp.quad_form(weights, cp.psd_wrap(window.cov().to_numpy()))
    costs = 1e-6 * cp.norm1(weights - held)
    problem = cp.Problem(cp.Minimize(risk + costs), [cp.sum(weights) == 1, weights >= 0])
    problem.solve(solver=cp.OSQP)
    held = weights.value
    print(day.date(), problem.status, *held.round(4))
