"""A run tells how each set went without waiting for the others."""

import re

import pytest

from processes import in_process, results

STUDY = "run --solver gurobi,osqp,closed-form --limit 30"
LINE = r"(\S+) is done: (\d+) of (\d+) new solves correct, (\d+) wrong(.*)"


def accounts(*words):
    output = in_process(*STUDY.split(), "--no-report", *words)
    return {label: rest for label, *rest in re.findall(LINE, output)}


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
def test_the_counts_are_those_of_the_rows_at_the_runs_tolerance(tmp_path, tolerance):
    told = accounts("--tolerance", tolerance, "--out", tmp_path)
    stored = results(tmp_path).query("verdict != 'skipped'")

    assert list(told) == ["toy", "sp500-rolling"]
    for label, (right, attempted, wrong, source) in told.items():
        rows = stored[stored.problem_set == label]
        claims = rows[rows.verdict != "failed"]
        refuted = claims[claims.defect_low > tolerance]
        assert int(right) == (claims.defect_high <= tolerance).sum()
        assert (int(wrong), int(attempted)) == (len(refuted), len(rows))
        count, solver, form = re.search(r"(\d+) from (\w+) on (\w+)", source).groups()
        counts = refuted.groupby(["solver", "form"]).size()
        assert int(count) == counts[solver, form] == counts.max()


def test_a_set_with_nothing_left_to_do_is_not_counted_as_empty(tmp_path):
    accounts("--set", "toy", "--out", tmp_path)
    assert list(accounts("--out", tmp_path)) == ["sp500-rolling"]
