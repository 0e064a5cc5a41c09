"""The last screen of a run, on stored runs that tempt a false recommendation."""

import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from rich.console import Console

from harness._report.findings.compose import summary
from harness._report.output import terminal
from harness._report.output.files import write_reports
from harness._report.statistics.results import Scoring, aggregate
from harness._store.reading import RESULTS, open_run, trial_folder
from harness._store.schema import SCHEMA
from report.stored_runs import row, write_run


def written(run):
    screen = io.StringIO()
    write_reports(run, console=Console(file=screen, width=1000))
    details = "".join(path.read_text("utf-8") for path in run.directory.glob("details/*"))
    return screen.getvalue(), (run.directory / "report.md").read_text("utf-8"), details


def screen_of(run, width=1000):
    screen = io.StringIO()
    blocks = summary(run, aggregate(run), Scoring(), details=False)
    terminal.show(blocks, Console(file=screen, width=width))
    return screen.getvalue()


def followed(run):
    """What is advised for each set, once it is seen to be correct on all of that set's rows."""
    advised = {}
    for label, solver, form in re.findall(r"- (\w+)[^:\n]*: Use (\w+) on (\w+)", screen_of(run)):
        rows = run.rows[run.rows.problem_set == label]
        chosen = rows[(rows.solver == solver) & (rows.form == form)]
        assert list(chosen.verdict) == ["correct"] * rows.problem.nunique()
        advised[label] = solver, form
    return advised


def solves(label, solver, form, time, wrong=0, cases=30):
    noise = np.random.default_rng(list(f"{solver}{form}".encode())).lognormal(0, 0.05, cases)
    return [
        row(i, solver, form, problem_set=label, time=time * noise[i], error=0.01 * (i < wrong))
        for i in range(cases)
    ]


def test_toy_cases_do_not_outvote_real_ones(tmp_path):
    rows = solves("toy", "a", "original", 1, wrong=90, cases=90)
    rows += solves("toy", "a", "svd", 1, cases=90)
    rows += solves("real", "a", "original", 1) + solves("real", "a", "svd", 2)
    run = write_run(tmp_path, rows)
    run.manifest.sets[0] = replace(run.manifest.sets[0], stress=True)
    assert list(followed(run).items()) == [("real", ("a", "original")), ("toy", ("a", "svd"))]
    screen, text, _ = written(run)
    assert "toy (built to break solvers)" in screen
    assert "harness.solve(problem, 'a', form='original')" in screen
    assert text.index("real_ranking.svg") < text.index("toy_ranking.svg")


def test_a_form_is_advised_for_the_solver_that_it_helped_and_not_for_one_that_it_harmed(tmp_path):
    rows = solves("set", "helped", "original", 1, wrong=3) + solves("set", "helped", "svd", 2)
    rows += solves("set", "harmed", "original", 0.1, wrong=4)
    rows += solves("set", "harmed", "svd", 0.1, wrong=5)
    run = write_run(tmp_path, rows)
    assert followed(run) == {"set": ("helped", "svd")}
    screen = screen_of(run)
    assert "Correct answers rose for helped (+3) and fell for harmed (-1)." in screen
    assert "harmed on original was wrong on 4 (off by 1% of the largest variable)." in screen
    assert "Form svd cures the misses of helped." in screen
    assert "harmed on svd" not in screen


@pytest.mark.parametrize(
    ("time", "cases", "form", "tie"),
    [
        (0.99, 30, "original", True),
        (0.7, 30, "svd", False),
        (1.5, 30, "original", False),
        (0.7, 2, "original", True),
        (0.01, 2, "svd", False),
    ],
)
def test_a_tie_is_called_one_and_the_simpler_choice_wins(tmp_path, time, cases, form, tie):
    rows = solves("set", "a", "svd", time, cases=cases)
    run = write_run(tmp_path, rows + solves("set", "a", "original", 1, cases=cases))
    assert followed(run) == {"set": ("a", form)}
    words = "ties on time with" if cases > 2 else "too few cases to rank its time against"
    assert (f"{words} a on svd." in screen_of(run)) == tie


def test_a_pause_in_one_of_two_quick_solves_is_no_difference(tmp_path):
    rows = [row(0, time=1e-2), row(1, time=1e-4), *solves("set", "a", "svd", 1e-4, cases=2)]
    assert followed(write_run(tmp_path, rows)) == {"set": ("a", "original")}


@pytest.mark.parametrize(("time", "form"), [(0.4, "svd"), (0.9, "original")])
def test_windows_too_close_for_an_interval_still_show_a_large_gain(tmp_path, time, form):
    rows = solves("set", "a", "svd", time) + solves("set", "a", "original", 1)
    assert followed(write_run(tmp_path, rows, overlap=240)) == {"set": ("a", form)}


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ([row(9, error=1.0)], "was wrong on 1"),
        ([row(9, error=None)], "is unverified on 1"),
        ([row(9, status="timeout", error=None)], "gave no answer on 1"),
        ([row(9, status="unsupported", error=None, time=None)], "skipped 1"),
        ([], "did not attempt 1"),
    ],
)
def test_what_was_not_always_correct_is_not_advised(tmp_path, odd, words):
    screen = screen_of(write_run(tmp_path, [row(i) for i in range(9)] + odd, cases=10))
    assert f"a on original came nearest, with 9 of 10: it {words}." in screen
    assert "Use " not in screen
    assert "harness.solve" not in screen


@pytest.mark.parametrize(
    ("solvers", "forms", "sets", "starts", "most"),
    [
        (15, 2, 3, ["cold"], 41),
        (2, 10, 3, ["cold"], 34),
        (2, 2, 3, ["cold", "warm"], 45),
        (24, 4, 6, ["cold"], 55),
    ],
)
def test_a_large_run_keeps_near_one_screen(tmp_path, solvers, forms, sets, starts, most):
    names = ["original", "svd", *(f"form-{k}" for k in range(8))][:forms]
    rows = [
        row(i, f"solver-{s}", form, problem_set=f"set-{k}", start=start, error=float(i < s % 3))
        for k in range(sets)
        for s in range(solvers)
        for form in names
        for start in starts
        for i in range(2)
    ]
    screen = screen_of(write_run(tmp_path, rows), width=100).replace(str(tmp_path), "DIR")
    assert len(screen.splitlines()) <= most
    assert max(map(len, screen.splitlines())) <= 100
    assert screen.count(": Use solver-0 on original") == sets * len(starts)
    assert ("The table leaves out" in screen) == (forms > 2)
    assert screen.splitlines()[-1].startswith("    harness inspect DIR")


def test_a_count_stands_apart_from_what_it_says_of_other_data(tmp_path):
    screen, text, details = written(write_run(tmp_path, [row(i) for i in range(5165)], overlap=240))
    assert "| 100% (5,165 of 5,165) | 0 |" in details
    assert "| Correct, on other data |" in details
    assert "| 84.9% to 100% |" in details
    assert "[84.9%" not in screen + text + details


@pytest.mark.parametrize(
    ("sweep", "harder", "cell"),
    [(None, {}, None), ("mean", {}, None), ("angle", {"angle": "down"}, "| a | 3 |")],
)
def test_only_a_sweep_from_easy_to_hard_has_breaking_points(tmp_path, sweep, harder, cell):
    rows = [
        row(i, error=float(i in (1, 3)), sweep=sweep, sweep_value=sweep and float(i), series="")
        for i in range(6)
    ]
    details = written(write_run(tmp_path, rows, harder=harder))[2]
    assert "Error against" in details
    assert ("Breaking points" in details) == bool(cell)
    assert cell is None or cell in details


def test_a_studys_tolerance_is_that_of_its_reports(tmp_path):
    write_run(tmp_path, [row(0, error=1e-5)], study={"tolerance": 1e-6})
    screen = written(open_run(tmp_path))[0]
    assert "a on original was wrong on 1" in screen
    assert "off by over 0.0001% of its scale" in screen
    assert "Judged again" not in screen


@pytest.mark.parametrize(("cured", "offered"), [("poor", []), ("near", ["near"])])
def test_the_line_of_code_offers_no_remedy_of_a_worse_solver(tmp_path, cured, offered):
    rows = solves("set", "near", "original", 1e-3, 2) + solves("set", "poor", "original", 1e-3, 15)
    run = write_run(tmp_path, rows)
    trial = [row(position, cured, "auto") for position in (0, 29)]
    (folder := trial_folder(run) / RESULTS).mkdir(parents=True)
    pq.write_table(pa.Table.from_pylist(trial, SCHEMA), folder / "part.parquet")
    screen, report, _ = written(open_run(tmp_path))
    assert "it got 2 of 2 with form auto" in report
    assert re.findall(r"harness.solve\(problem, '(\w+)'", screen) == offered
    assert ("as tried on 2 of them" in screen) == bool(offered)
