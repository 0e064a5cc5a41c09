"""Each claim's finding, on runs whose outcome is planted."""

import numpy as np
import pytest

from harness._paper.claims import find_replications
from harness._paper.command import write_paper
from harness._paper.findings import judge_claims
from harness._paper.published import read_publication
from harness._report.statistics.results import aggregate
from harness._study.file import read_study, shipped_studies
from report.stored_runs import row, write_run

SOURCE = shipped_studies()["paper"]
PAPER = read_publication(SOURCE)
CONVERGENCE, ITERATIONS, TIME = range(3)


def planted(before=None, after=None, *, speed=1.0, noise=0.01, cases=200):
    """quadprog on the Markowitz set. ``before`` and ``after`` alter every fifth solve."""
    wobble = np.exp(noise * (-1) ** np.arange(cases))
    return [
        row(i, "quadprog", form, problem_set="sp500-rolling", time=times[i])
        if i % 5 or not change
        else row(i, "quadprog", form, problem_set="sp500-rolling", time=times[i], **change)
        for form, change, times in (
            ("original", before, np.full(cases, 1e-3)),
            ("svd2", after, 1e-3 * speed * wobble),
        )
        for i in range(cases)
    ]


def herfindahl(rows):
    return [solve | {"problem_set": "herfindahl"} for solve in rows]


def busy(rows):
    return [solve | {"waiting_share": 0.5} for solve in rows]


STALLED = {"status": "iteration_limit", "iterations": 200, "error": None}


@pytest.mark.parametrize(
    ("rows", "claim", "finding"),
    [
        (planted(before=STALLED), CONVERGENCE, "the claimed gain"),
        (planted(after=STALLED), CONVERGENCE, "the opposite effect"),
        (planted(STALLED, STALLED), CONVERGENCE, "no clear difference"),
        (
            planted(before={"status": "inaccurate", "error": 1.0}),
            CONVERGENCE,
            "every solve converged already",
        ),
        (planted(before=STALLED, cases=3), CONVERGENCE, "there were too few cases to tell"),
        (herfindahl(planted(before=STALLED)), ITERATIONS, "the claimed gain"),
        (herfindahl(planted(after=STALLED)), ITERATIONS, "the opposite effect"),
        (herfindahl(planted()), ITERATIONS, "no clear difference"),
        (planted(after=STALLED), ITERATIONS, "the paper claims no gain"),
        (planted(speed=0.5), TIME, "the claimed gain"),
        (planted(speed=0.7, noise=0.2), TIME, "a gain that may be smaller than claimed"),
        (planted(speed=0.9), TIME, "a smaller gain than claimed"),
        (busy(planted(speed=0.5)), TIME, "the machine was too busy to tell"),
        (busy(planted(speed=9)), TIME, "the opposite effect"),
        (planted(), TIME, "no clear difference"),
        (planted(speed=1.01), TIME, "no clear difference"),
        (planted(speed=1.09, noise=0.55), TIME, "no clear difference"),
        (planted(speed=1.5), TIME, "the opposite effect"),
        (planted(speed=0.5, cases=3), TIME, "there were too few cases to tell"),
    ],
)
def test_findings_follow_the_intervals(tmp_path, rows, claim, finding):
    trials = find_replications(PAPER, aggregate(write_run(tmp_path, rows)))
    judged = judge_claims(PAPER, trials)[claim]
    (cells,) = judged.table.rows
    assert cells[judged.table.header.index("Finding")].text == finding
    assert ("other solvers, it held in 1 of 1" in judged.outcome) == (finding == "the claimed gain")
    assert judged.verdict == "could not test"


@pytest.mark.parametrize(("capped", "count", "wrong"), [(STALLED, 1, 40), (None, 2, 80)])
def test_a_setting_that_changes_nothing_counts_once(tmp_path, capped, count, wrong):
    rows = [
        solve | {"solver": "clarabel", "accuracy": accuracy}
        for accuracy, before in (("default", STALLED), ("max-iter", capped))
        for solve in planted(before, {"error": 0.5})
    ]
    rows += [row(0, "clarabel", problem_set=label) for label in ("toy", "herfindahl")]
    write_paper(PAPER, write_run(tmp_path, rows))
    text = (tmp_path / "paper.md").read_text("utf-8")
    assert "With other solvers, it held in 1 of 1 comparison" in text
    assert ("in 1 more, every solve converged" in text) == (count == 2)
    assert f"In {wrong} solves the solver said that it had converged" in text
    assert "Ours: clarabel (max-iter)" in text


def test_only_the_papers_own_solver_can_reproduce_and_only_what_the_paper_claims(tmp_path):
    rows = [solve | {"solver": "gurobi"} for solve in planted(after=STALLED, speed=0.5)]
    rows += [row(0, "gurobi", problem_set=label) for label in ("toy", "herfindahl")]
    write_paper(PAPER, write_run(tmp_path, rows))
    text = (tmp_path / "paper.md").read_text("utf-8")
    first, convergence, iterations, time, *_ = text.split("## Findings\n\n")[1].splitlines()
    assert first.endswith("this run has Gurobi and lacks MATLAB's quadprog.")
    assert convergence.endswith("it was not tested (in 1, the paper claims no gain).")
    assert iterations.endswith("it was not tested (in 1, the paper claims no gain).")
    assert "With the paper's own solvers, it held in 1 of 1 comparison." in time
    assert "not test better convergence and fewer iterations. It found 30% to 70% less time" in text


def test_the_tables_set_our_figures_beside_the_published_ones(tmp_path):
    rows = planted(before=STALLED, after={"error": 0.5}, speed=0.5, noise=0)
    rows += [row(0, "quadprog", problem_set=label) for label in ("toy", "herfindahl")]
    write_paper(PAPER, write_run(tmp_path, rows))
    text = (tmp_path / "paper.md").read_text("utf-8")
    first, second = (text.split(f"### Table {i}")[1].split("###")[0] for i in (1, 2))
    assert "| Conv. rate | 99.71% | 80.00% | 99.98% | 100% |" in first
    assert "| Iterations, mean | 6.3748 | 48 | 6.4848 | 9.5332 |" in first
    assert "| Conv. rate | 99.98% | 100% | 100% | 100% |" in second
    assert "| Correct | – | 80.00% | – | – |" in second
    assert "| Time, total | 11.7900 s | 100 ms | 9.5100 s | 24.7200 s |" in second
    assert "multiplied the time by 0.50 here, and by 0.43 in the paper" in text
    assert "In 40 solves the solver said that it had converged, and was wrong" in text
    assert "This run has 200 and the paper 5,165" in text


def test_the_published_means_and_totals_agree():
    """The paper prints both, so a figure copied wrongly would show."""
    for table in (t for e in PAPER.experiments for t in (e.before, e.after)):
        means = np.array(table.time["total"]) / PAPER.cases
        assert means.round(4).tolist() == table.time["mean"]
        failures = (1 - np.array(table.rate) / 100) * PAPER.cases
        assert failures == pytest.approx(failures.round(), abs=0.005 / 100 * PAPER.cases)


def test_the_study_runs_everything_that_the_tables_name():
    study = read_study(SOURCE)
    solvers = {(s.name, accuracy) for s in study.solver for accuracy in s.accuracy or ["default"]}
    assert {ours for column in PAPER.columns for ours in column.ours} <= solvers
    assert {part.set for part in (*PAPER.experiments, *PAPER.examples)} == {
        s.name for s in study.set
    }
    assert {PAPER.form, *(example.form for example in PAPER.examples)} <= set(study.form)
