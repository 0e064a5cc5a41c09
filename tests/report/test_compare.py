import io
import re
from dataclasses import replace

import numpy as np
import pytest
from markdown_it import MarkdownIt
from rich.console import Console

import harness
from harness._compare.command import compare_runs
from harness._store.manifest import CodeRecord, SolverRecord
from report.stored_runs import MACHINE, row, write_run

DEFAULTS = {
    "time_threshold": 1.25,
    "iterations_threshold": 1.25,
    "error_threshold": 10,
    "lost_threshold": 0,
    "strict": False,
    "in_full": True,
}


@pytest.fixture
def compare(tmp_path_factory):
    def run(old, new, old_manifest=None, new_manifest=None, **thresholds):
        folder, screen = tmp_path_factory.mktemp("runs"), io.StringIO()
        write_run(folder / "old", old, **old_manifest or {})
        write_run(folder / "new", new, **new_manifest or {})
        console = Console(file=screen, width=100)
        passed = compare_runs(
            folder / "old", folder / "new", console=console, **DEFAULTS | thresholds
        )
        # A command is left on one line, so that it can be copied.
        lines = [line for line in screen.getvalue().splitlines() if "harness inspect" not in line]
        assert max(map(len, lines)) <= 100
        assert thresholds.get("in_full", True) or len(screen.getvalue().splitlines()) <= 40
        return passed, " ".join(screen.getvalue().split())

    return run


def solves(count=100, **fields):
    return [row(i, **fields) for i in range(count)]


def timed(seed, count=200, solver=1.0, form=1.0, **more):
    """Noisy solves, one in fifty of them interrupted, with each part slowed by a factor."""
    rng = np.random.default_rng(seed)
    parts = rng.lognormal(sigma=0.15, size=(count, 2)) * [1e-4 * solver, 2e-5 * form]
    parts[rng.random(count) < 0.02, 0] += 4e-3
    return [row(i, time=solve + cost, cost=cost, **more) for i, (solve, cost) in enumerate(parts)]


@pytest.mark.parametrize("drift", [0.6, 1.0, 1.4, 1.9])
def test_a_machine_that_drifts_fails_nothing(compare, drift):
    assert compare(timed(0), timed(1, solver=drift, form=drift))[0]


@pytest.mark.parametrize("slower", [{"solver": 1.6}, {"form": 5}, {"solver": 4, "form": 4}])
def test_slower_code_fails_unless_the_threshold_allows_it(compare, slower):
    passed, text = compare(timed(0), timed(1, **slower))
    assert not passed
    assert "a on original: the time grew by a factor of" in text
    assert compare(timed(0), timed(1, **slower), time_threshold=5)[0]


@pytest.mark.parametrize(("old", "new"), [(0.0, 0.6), (0.6, 0.6), (None, 0.6)])
def test_a_slowdown_that_waiting_could_explain_fails_nothing_and_is_noted(compare, old, new):
    before, flags = timed(0, waiting_share=old), {"strict": True, "in_full": False}
    passed, text = compare(before, timed(1, solver=5, waiting_share=new), **flags)
    assert passed
    assert "In the new run, the machine was busy" in text
    assert "a busy machine may have hidden a slowdown" in text
    assert not compare(before, timed(1, solver=20, waiting_share=new), **flags)[0]


def test_a_busy_baseline_shows_no_gain_and_excuses_no_loss(compare):
    old = timed(0, solver=3, waiting_share=0.6)
    passed, text = compare(old, timed(1, waiting_share=0.0), in_full=False)
    assert passed
    assert "1.00 1.00 unclear" in text
    assert "In the old run, the machine was busy" in text
    assert not compare(old, timed(1, solver=6, waiting_share=0.0))[0]


def test_a_timeout_that_waiting_could_explain_is_only_noted(compare):
    limit, late = {"study": {"timeout": 1}}, {"status": "timeout", "error": None, "time": None}
    for waiting, passes in ((0.0, False), (0.7, True)):
        new = [row(0, waiting_share=waiting, **late)]
        assert compare([row(0, time=0.1)], new, limit, limit)[0] is passes


def test_one_screen_leads_with_what_regressed_and_ends_on_the_next_command(compare):
    old = [row(i, name) for name in "abcdefghijklm" for i in range(5)]
    new = [
        row(i, name, error=float(name > "h"), iterations=10 + 10 * (name > "h"), waiting_share=0.5)
        for name in "abcdefghijklm"
        for i in range(5)
    ]
    text = compare(old, new, None, {"version": "2"}, in_full=False, command="harness compare A B")[
        1
    ]
    assert "─ set i original 5 5 0" in text
    ending = r"25 new wrong answers\. For every table: harness compare A B --details To look into "
    assert re.search(
        ending + r"the worst solve: harness inspect \S+ p0 --set set --solver i$", text
    )


def test_a_handful_of_cases_supports_no_timing_claim(compare):
    passed, text = compare(timed(0, 8), timed(1, 8, solver=10))
    assert passed
    assert "Times were not judged in 1 of 1 row" in text


@pytest.mark.parametrize(
    "other", [{"jobs": 2}, {"repeat": 3}, {"machines": [replace(MACHINE, cpu="Another")]}]
)
def test_times_under_other_conditions_are_not_comparable(compare, other):
    passed, text = compare(timed(0), timed(1, solver=10), None, other)
    assert passed
    assert "Times were not compared" in text


def test_lost_verdicts_are_not_offset_by_gains(compare):
    old = [row(i, error=float(i < 5)) for i in range(100)]
    new = [row(i, error=float(i >= 98)) for i in range(100)]
    passed, text = compare(old, new)
    assert not passed
    assert "a original 100 95 98 2 5 2" in text
    assert "2 new wrong answers. The first is p98, now wrong (status solved)" in text
    assert re.search(r": 2 new wrong answers. To look [^.]*: harness inspect \S+ p98 ", text)


@pytest.mark.parametrize(
    ("status", "own", "other"),
    [
        ("solved", "wrong_threshold", "lost_threshold"),
        ("failed", "lost_threshold", "wrong_threshold"),
    ],
)
def test_each_allowance_covers_its_own_kind_and_is_announced(compare, status, own, other):
    old, new = solves(5), solves(2, error=1.0, status=status) + solves(5)[2:]
    assert not compare(old, new, **{own: 1, other: 100})[0]
    passed, text = compare(old, new, **{own: 2})
    assert passed
    assert "within the 2 allowed." in text


@pytest.mark.parametrize(("before", "passes"), [(0.2, True), (0.001, False)])
def test_a_timeout_is_a_loss_unless_the_solve_was_near_the_limit(compare, before, passes):
    limit = {"study": {"timeout": 0.3}}
    late = row(0, status="timeout", error=None, time=None)
    assert compare([row(0, time=before)], [late], limit, limit)[0] is passes


@pytest.mark.parametrize(
    ("before", "after", "passes"),
    [
        ({"error": 1e-9}, {"error": 1e-7}, False),
        ({"error": 1e-9}, {"error": 5e-9}, True),
        ({"error": 0.0}, {"error": 1e-13}, True),
        ({"iterations": 10}, {"iterations": 13}, False),
        ({"iterations": 10}, {"iterations": 12}, True),
        ({"iterations": None}, {"iterations": 12}, True),
    ],
)
def test_errors_and_iterations(compare, before, after, passes):
    assert compare(solves(**before), solves(**after))[0] is passes


def test_both_runs_are_judged_at_the_old_tolerance(compare):
    strict = solves(error=1e-5, verdict="wrong")
    passed, text = compare(solves(error=1e-5), strict, None, {"tolerance": 1e-9})
    assert passed
    assert "tolerance: 0.001 → 1e-09" in text


def test_a_single_accuracy_is_paired_with_another(compare):
    passed, text = compare(solves(accuracy="high"), solves(accuracy="low", error=0.1))
    assert not passed
    assert "accuracy: high → low" in text
    both = solves(accuracy="high") + solves(accuracy="low", error=0.1)
    assert compare(solves(accuracy="high"), both)[0]


def test_pairs_are_by_name_and_numbers_not_by_position(compare):
    old = [row(0, error=1.0), row(1), row(2), row(3)]
    new = [
        row(1, problem="p0", digest="d0", error=1.0),
        row(0, problem="p1", digest="d1"),
        row(2, digest="other", error=1.0),
    ]
    passed, text = compare(old, new, None, {"version": "2.0"})
    assert passed
    assert "No regression in the 2 solves" in text
    assert "1 solve: the problem has the same name but other data" in text
    assert "1 solve: only in the old run" in text
    assert "solver a version: 1.0 → 2.0" in text


@pytest.mark.parametrize("other", [{"digest": "x"}, {"solver": "b"}, {"problem_set": "other"}])
def test_runs_that_share_nothing_are_refused(compare, other):
    with pytest.raises(harness.InputError, match="share no problems"):
        compare(solves(), solves(**other))


@pytest.mark.parametrize(
    "bad",
    [
        {"time_threshold": 0.25},
        {"error_threshold": np.nan},
        {"lost_threshold": -1},
        {"wrong_threshold": -1},
    ],
)
def test_a_threshold_that_makes_no_sense_is_refused(compare, bad):
    with pytest.raises(harness.InputError, match="the threshold for"):
        compare(solves(), solves(), **bad)


def test_a_real_solver_passes_against_itself_and_fails_with_a_looser_tolerance(tmp_path):
    study = {"solver": "osqp", "set": "sp500-rolling", "form": "original", "accuracy": "mid"}
    study |= {"no_report": True}
    for name, option in {"first": {}, "again": {}, "loose": {"osqp.eps_abs": 1e-3}}.items():
        harness.run(**study, option=option, limit=10, out=tmp_path / name, progress=False)
    screen = io.StringIO()
    settings = {"console": Console(file=screen, width=200), **DEFAULTS}
    assert compare_runs(tmp_path / "first", tmp_path / "again", **settings)
    assert not compare_runs(tmp_path / "first", tmp_path / "loose", **settings)
    assert "solver osqp option eps_abs: 1e-06 → 0.001" in screen.getvalue()


def test_a_slower_solver_shows_on_its_own_clock_though_the_wrapper_hides_it(compare):
    old, new = (
        [solve | {"time_solver": solve["time"] * share} for solve in timed(seed)]
        for seed, share in ((0, 0.05), (1, 0.1))
    )
    passed, text = compare(old, new)
    assert not passed
    assert "Regressions - set, a on original: the time by the solver's own clock grew" in text
    assert compare(timed(0), new)[0]


def test_warm_is_compared_with_warm_alone(compare):
    old = solves() + solves(start="warm")
    passed, text = compare(old, solves() + solves(start="warm", error=1.0))
    assert not passed
    assert "set, warm start, a on original: 100 new wrong answers" in text
    assert "set, a on original" not in text
    with pytest.raises(harness.InputError, match="share no problems"):
        compare(solves(), solves(start="warm"))


@pytest.mark.parametrize(
    "new",
    [[], solves(solver="b", status="unsupported"), solves(solver="b", digest="other")],
    ids=["lacking", "skipped", "altered"],
)
def test_what_is_not_compared_is_said_loudly_and_fails_when_strict(compare, new):
    old = solves() + solves(solver="b")[:70] + solves(solver="b", error=1.0)[70:]
    passed, text = compare(old, solves() + new)
    assert passed
    assert "70 answers of the old run that could not be compared (--strict fails on that)" in text
    for rest in (solves(), solves(solver="c")):
        passed, text = compare(old, rest + new, strict=True)
        assert not passed
        assert "b on original: the new run lacks, skips or has other data for 70 solves" in text


def test_strict_asks_only_for_what_was_verified(compare):
    passed, text = compare(solves() + solves(solver="b", error=1.0), solves(), strict=True)
    assert passed
    assert text.endswith("but note 100 failed or wrong solves not compared.")


def test_a_wrong_claim_is_new_even_if_the_old_run_skipped_everything(compare):
    assert not compare(solves(3, status="unsupported"), solves(3, error=1.0))[0]


@pytest.mark.parametrize("before", [{}, {"error": 1.0}, {"error": 1.0, "status": "failed"}])
def test_no_figure_improves_when_a_failure_becomes_a_false_claim(compare, before):
    def figures(status):
        quick = {"error": 0.01, "time": 1e-6, "time_solver": 1e-7, "iterations": 1}
        old = solves(30, **before) + solves(60, time_solver=1e-4)[30:]
        new = solves(30, status=status, **quick) + solves(60, error=3e-9, time_solver=2e-4)[30:]
        text = compare(old, new)[1]
        return [words.split() for words in re.findall(r"─ set a original ([\d.,\[\] ]+)", text)]

    (honest, *ratios), (lying, *same_ratios) = figures("iteration_limit"), figures("solved")
    assert ratios == same_ratios
    assert [word for word in ratios[0] if word[0] != "[" and word[-1] != "]"][:2] == [
        "3.00",
        "1.00",
    ]
    assert honest[:-1] == lying[:-1]
    assert int(honest[-1]) <= int(lying[-1])


@pytest.mark.parametrize(
    ("before", "after", "passes"),
    [
        ({"worst_error": 1e-9}, {"worst_error": 1e-6}, False),
        ({"worst_error": 1e-9}, {"worst_error": 1e-9, "error": 1e-6}, True),
        ({}, {"worst_error": 1e-6}, True),
        ({"worst_error": 1e-6}, {"error": 1e-7}, False),
    ],
)
def test_each_error_is_held_against_its_own_kind(compare, before, after, passes):
    assert compare(solves(5, **before), solves(5, **after))[0] is passes


@pytest.mark.parametrize(("error", "passes"), [(0.05, True), (5.0, False)])
def test_a_claim_that_was_wrong_may_not_get_far_worse(compare, error, passes):
    assert compare(solves(5, error=0.01), solves(5, error=error))[0] is passes


def test_runs_without_fingerprints_are_not_said_to_differ_or_to_agree(compare):
    recorded = {"code": {"solver a": CodeRecord("1", "2")}}
    text = compare(solves(5), solves(5), None, recorded)[1]
    assert "Nothing in versions, options or machine. - Whether a solver's or form's" in text
    assert "Nothing in code, versions" in compare(solves(5), solves(5), recorded, recorded)[1]
    upgraded = {"code": {"solver a": CodeRecord("1", "3")}}
    text = compare(solves(5), solves(5), recorded, upgraded)[1]
    assert "A package imported by solver a changed." in text


def test_markdown_is_appended_and_holds_text_but_no_folders(compare, tmp_path):
    page, name = tmp_path / "summary.md", "<img src=x>|[a](b) `c`\n# d\x1b[2J"
    page.write_text("Earlier")
    worst = {"worst_variable": name, "worst_error": 1, "worst_value": 2, "worst_right_value": 1}
    settings = {
        "command": f"harness run --plugin {tmp_path}/mine.py --option a.log={tmp_path}/log",
        "study": {"plugin": [f"{tmp_path}/mine.py"]},
        "solvers": [SolverRecord("a", "a", "default", {"log": f"{tmp_path}/log"}, "1.0")],
    }
    old, new = [row(0, problem=name)], [row(0, problem=name, error=1.0, **worst)]
    compare(old, new, None, settings, markdown=page)
    text = page.read_text()
    assert text.startswith("Earlier\n\n## Regression: 1 new wrong answer.\n")
    assert "harness inspect new " in text
    assert " --plugin=mine.py" in text
    assert str(tmp_path.parent) not in text
    html = MarkdownIt().enable("table").render(text)
    assert "&lt;img src=x&gt;|[a](b) `c`\\n# d\\x1b[2J is 2.0 for a true value of 1.0." in html
    assert not re.search("<img|<a |<h1|\x1b", html)


def test_markdown_fits_a_comment_however_much_changed(compare, tmp_path):
    old, new = (
        [row(0, f"{i}" + "s" * 20, "f" * 1000, error=error) for i in range(35)] for error in (0, 1)
    )
    compare(old, new, markdown=tmp_path / "page.md")
    text = (tmp_path / "page.md").read_text()
    assert len(text) < 65_536
    assert text.startswith("## Regression: 35 new wrong answers.")
    assert "- and 5 more" in text
    assert "The rest is too long" in text


def test_a_markdown_file_that_cannot_be_written_is_named(compare, tmp_path):
    with pytest.raises(harness.InputError, match="cannot write the Markdown to"):
        compare(solves(2), solves(2), markdown=tmp_path)
