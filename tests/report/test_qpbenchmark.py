"""``--criterion residuals`` against what qpbenchmark itself computes from the same answers."""

import numpy as np
import pandas as pd
import pytest
import qpbenchmark
import qpsolvers

import harness
from harness._plugins.registry import load_registry
from processes import in_process

SETTINGS = {"default": "default", "low": "low_accuracy", "1e-9": "high_accuracy"}
SOLVERS, LIMIT = ["osqp", "piqp", "quadprog", "scs"], 20.0


class Problems(qpbenchmark.TestSet):
    """Badly scaled ones, of which a few have a singular P and one has no feasible point."""

    description, title, sparse_only = "", "", False

    def __iter__(self):
        random = np.random.default_rng(0)
        for k in range(12):
            M = random.normal(size=(6, 6 if k % 4 else 3)) * 10.0 ** (k % 8 - 3)
            q, A, b = (
                M @ random.normal(size=M.shape[1]),
                np.ones((1, 6)),
                np.array([1.0 if k else -1]),
            )
            G, h = random.normal(size=(2, 6)), np.ones(2)
            yield qpbenchmark.Problem(M @ M.T, q, G, h, A, b, np.zeros(6), None, name=str(k))

    def define_tolerances(self, runtime=LIMIT):
        super().define_tolerances(runtime)


@pytest.mark.filterwarnings("ignore")
def test_success_rates_and_shifted_means_are_qpbenchmarks(tmp_path):
    problems, registry = Problems(), load_registry()
    settings = {"solver": SOLVERS, "form": "original", "accuracy": list(SETTINGS), "timeout": LIMIT}
    rows = harness.run(set=list(problems), **settings, out=tmp_path, no_report=True, progress=False)

    # qpbenchmark gets each answer straight from qpsolvers, and our time for it.
    theirs, listed = qpbenchmark.Results(None, problems), list(problems)
    for row in rows.itertuples():
        problem, solver = listed[row.position], registry.solver(row.solver)
        options = {"default": {}, "low": solver.tolerance_options(1e-3)}.get(
            row.accuracy, solver.tolerance_options(1e-9)
        )
        try:
            solution = qpsolvers.solve_problem(problem, row.solver, **options)
        except qpsolvers.ProblemError:
            solution = qpsolvers.Solution(problem)
        theirs.update(problem, row.solver, SETTINGS[row.accuracy], solution, row.time)
    limits = {name: tolerance.primal for name, tolerance in problems.tolerances.items()}
    rates = theirs.build_success_rate_df(limits, limits, limits)

    for flags, shift in (([], 10.0), (["--shift", 1], 1.0)):
        output = in_process("report", tmp_path, "--criterion", "residuals", *flags)
        assert output.index("By qpbenchmark's criterion") < output.index("What to use")
        means = theirs.build_shgeom_df("runtime", shift, dict.fromkeys(limits, LIMIT))
        ours = pd.read_csv(tmp_path / "tables/problems_criteria.csv", dtype={"accuracy": str})
        assert len(ours) == 12
        for line in ours.itertuples():
            cell = line.solver, SETTINGS[line.accuracy]
            assert 100 * line.success_rate == pytest.approx(rates.loc[cell])
            assert line.relative_mean == pytest.approx(means.loc[cell], rel=1e-9)
    assert ours.success_rate.nunique() > 3
    assert ours.passed_but_wrong.sum() > 0
    assert ours.verified_but_failed.sum() > 0
