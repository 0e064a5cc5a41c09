"""Aggregates of a few rows, against figures worked out beside them."""

import math
import statistics

import numpy as np
import pytest

from harness._report.figures import charts
from harness._report.findings.advice import advice
from harness._report.findings.effects import form_effect
from harness._report.statistics.intervals import Estimate
from harness._report.statistics.pairing import Effect, effect_of
from harness._report.statistics.results import aggregate
from harness._report.statistics.sweeps import breaking_points
from report.stored_runs import row, write_run


def results_of(tmp_path, rows, **manifest):
    (results,) = aggregate(write_run(tmp_path, rows, **manifest))
    return results


def test_rates_counts_and_statistics(tmp_path):
    nothing = {"error": None, "iterations": None}
    rows = [
        row(0, error=1e-8, time=0.001, iterations=4),
        row(1, error=1e-6, time=0.003, iterations=6),
        row(2, error=0.5, time=0.002, iterations=11),
        row(3, error=math.inf, time=0.004, iterations=3),
        row(4, status="inaccurate", error=1e-4, time=0.005, iterations=None),
        row(5, status="infeasible", defect=0.0, time=0.007, **nothing),
        row(6, status="infeasible", defect=math.inf, time=0.006, **nothing),
        row(7, time=0.008, evidence="residuals", **nothing),
        row(8, status="crash", time=None, **nothing),
        row(9, status="iteration_limit", time=0.009, **nothing),
        row(10, status="unsupported", time=None, **nothing),
    ]
    results = results_of(tmp_path, rows, cases=13, study={"timeout": 1.0})
    (score,) = results.scores
    assert (score.cases, len(score.entry.skipped), score.entry.unattempted) == (10, 1, 2)
    assert (score.claimed_rate.value, score.correct_rate.value) == (0.7, 0.4)
    assert (score.wrong, score.said_unsolvable, score.unverified) == (3, 1, 1)
    assert score.failures == {"crash": 1, "iteration_limit": 1}
    assert score.median_error == 1e-4
    time = score.time
    assert (time.count, time.min, time.max) == (9, 0.001, 0.009)
    assert (time.mean, time.std, time.total) == pytest.approx((0.005, 0.001 * 7.5**0.5, 0.045))
    assert (score.iterations.count, score.iterations.mean, score.iterations.total) == (4, 6, 24)
    assert score.median_time == pytest.approx(0.004)
    assert (results.scale.shift, results.scale.penalty) == (0.001, 1.0)
    shifted = [0.002, 0.004, 0.006, 0.008] + [1.001] * 6
    assert score.shifted_mean == pytest.approx(statistics.geometric_mean(shifted) - 0.001)
    assert results.evidence == {"exact": 9, "residuals": 1}


def test_an_inaccurate_answer_is_a_claim_that_can_be_wrong(tmp_path):
    results = results_of(tmp_path, [row(0, status="inaccurate", error=1.0)])
    (score,) = results.scores
    assert (score.claimed_rate.value, score.wrong, score.failures) == (1, 1, {})


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (0.99, 1.18, "did not clearly change."),
        (1.01, 2.44, "did not clearly change."),
        (1.03, 1.18, "rose for a (×1.10)."),
        (1.005, 1.015, "did not clearly change."),
        (0.85, 0.99, "did not clearly change."),
        (0.85, 0.97, "fell for a (×0.91)."),
    ],
)
def test_the_words_on_time_agree_with_the_interval(tmp_path, low, high, words):
    results = results_of(tmp_path, [row(0), row(0, form="svd")])
    results.pairings[0].time = Estimate(math.sqrt(low * high), low, high)
    assert form_effect(results, "svd").endswith(f"Time {words}")


def test_the_fastest_must_be_verified_on_every_case(tmp_path):
    rows = [row(i, "wrong-once", time=1e-6, error=1.0 if i == 3 else 0.0) for i in range(8)]
    rows += [row(i, "unfinished", time=1e-6) for i in range(7)]
    rows += [row(i, "picky", time=1e-6, status="solved" if i else "unsupported") for i in range(8)]
    rows += [row(i, name, time=t) for name, t in (("slow", 0.2), ("sound", 0.1)) for i in range(8)]
    run = write_run(tmp_path, rows)
    assert advice(run, *aggregate(run))[0] == (
        "Use sound on original, correct on all 8 in 100 ms each."
    )


def test_forms_are_paired_by_problem_on_verified_answers(tmp_path):
    before = [(0, 1, 10), (0, 1, 10), (1, 1e-9, 1), (1, 1, 10), (0, 1, 10), (0, 1, 10)]
    after = [(0, 2, 0), (0, 8, 30), (0, 5, 99), (0, 5, 99), (1, 1e-9, 1)]
    rows = [
        row(i, form=form, error=error, time=time, iterations=iterations)
        for form, solves in (("original", before), ("svd", after))
        for i, (error, time, iterations) in enumerate(solves)
    ]
    (pairing,) = results_of(tmp_path, rows[::-1]).pairings
    assert (pairing.cases, pairing.rescued, pairing.broken, pairing.timed) == (5, 2, 1, 2)
    assert pairing.gain.value == pytest.approx(0.2)
    assert (pairing.time.value, pairing.iterations.value) == pytest.approx((4, 1.5))
    assert not pairing.time.has_interval
    assert pairing.cost == pytest.approx(0.5)


def test_forms_are_paired_within_one_accuracy(tmp_path):
    rows = [
        row(0, form=form, accuracy=accuracy, time=time)
        for accuracy, form, time in [
            ("low", "original", 1),
            ("high", "original", 10),
            ("low", "svd", 2),
            ("high", "svd", 30),
            ("mid", "svd", 7),
        ]
    ]
    ratios = {p.entry.name: p.time.value for p in results_of(tmp_path, rows).pairings}
    assert ratios == pytest.approx({"a (low)": 2, "a (high)": 3})


def test_a_copy_shows_no_difference_and_a_planted_delay_does(tmp_path):
    rng = np.random.default_rng(0)
    rows = []
    for i in range(2000):
        load = 1e-4 * (1.5 + math.sin(i / 150))
        for form, delay in (("original", 1), ("copy", 1), ("delayed", 1.15)):
            noise = rng.lognormal(sigma=0.2) * (30 if rng.random() < 0.01 else 1)
            rows.append(row(i, form=form, time=load * delay * noise))
    results = results_of(tmp_path, rows, overlap=100)
    assert [effect_of(p.time) for p in results.pairings] == [Effect.NONE, Effect.WORSE]
    assert "Time did not clearly change" in form_effect(results, "copy")
    assert "Time rose for a" in form_effect(results, "delayed")


def test_one_bad_spell_may_be_chance_but_scattered_failures_are_not(tmp_path):
    rows = [row(i) for i in range(600)]
    rows += [row(i, form="spell", error=float(100 <= i < 130)) for i in range(600)]
    rows += [row(i, form="scattered", error=float(i % 20 == 0)) for i in range(600)]
    spell, scattered = results_of(tmp_path, rows, overlap=30).pairings
    assert spell.broken == scattered.broken == 30
    assert spell.accuracy is scattered.accuracy is Effect.WORSE
    assert scattered.gain.high < 0 < spell.gain.high


@pytest.mark.parametrize(
    ("rescued", "broken", "cases", "words"),
    [
        (1, 0, 4, "Correct answers rose for a (+1)."),
        (30, 1, 50, "Correct answers rose for a (+29)."),
        (1, 2, 4, "Correct answers fell for a (-1)."),
        (2, 2, 50, "As many were correct as before."),
    ],
)
def test_one_rule_says_what_helped_at_every_size(tmp_path, rescued, broken, cases, words):
    rows = [row(i, error=float(i < rescued)) for i in range(cases)]
    rows += [row(i, form="svd", error=float(i >= cases - broken)) for i in range(cases)]
    assert words in form_effect(results_of(tmp_path, rows), "svd")


def test_convergence_is_the_share_of_claims_and_not_of_correct_answers(tmp_path):
    rows = [row(i, status="solved" if i else "iteration_limit") for i in range(4)]
    rows += [row(i, form="svd", error=float(i < 2)) for i in range(4)]
    assert form_effect(results_of(tmp_path, rows), "svd").startswith(
        "Convergence went from 75.0% to 100%. Correct answers fell for a (-1)."
    )


def test_a_run_cut_short_with_no_verdict_changed_shows_no_difference(tmp_path):
    rows = [row(i, form=form) for i in range(150) for form in ("original", "svd")]
    (pairing,) = results_of(tmp_path, rows, cases=160, overlap=4).pairings
    assert pairing.accuracy is Effect.NONE


def test_profiles_give_a_wrong_answer_no_time(tmp_path):
    rows = [row(0, "a", time=1), row(1, "a", time=1e-6, error=1), row(2, "a", time=6)]
    rows += [row(0, "b", time=4), row(1, "b", time=5), row(2, "b", time=2)]
    entries = results_of(tmp_path, rows).entries
    np.testing.assert_allclose(charts.profile_ratios(entries), [[1, np.nan, 3], [4, 1, 1]])
    (panel,) = charts.profiles(entries)
    assert [(mark.y[0], mark.y[-1]) for mark in panel.marks] == [(1 / 3, 2 / 3), (2 / 3, 1)]


def test_error_shares_count_failures_but_not_cases_without_a_reference(tmp_path):
    rows = [row(0, error=1e-9), row(1, error=1e-2), row(2, status="failed", error=None)]
    rows += [row(3, error=math.inf), row(4, error=None, defect=0.0, evidence="residuals")]
    (panel,) = charts.error_shares(results_of(tmp_path, rows).entries, 1e-3)
    (mark,) = panel.marks
    assert np.interp([-12, -5, 1], mark.x, mark.y).tolist() == [0, 0.25, 0.5]


def test_a_thinned_curve_stays_close_to_the_whole_one():
    values = np.random.default_rng(0).normal(size=50_000)
    x, y = charts.staircase(values, len(values), -6, 6)
    assert len(x) < 100
    grid = np.linspace(-6, 6, 500)
    assert np.interp(grid, x, y) == pytest.approx((values < grid[:, None]).mean(axis=1), abs=0.03)


@pytest.mark.parametrize(
    ("pattern", "harder", "expected"),
    [
        ("+++--", "both", (math.nan, 3, True)),
        ("+-++-", "both", (1, 4, True)),
        ("+-++-", "up", (math.nan, 1, True)),
        ("+++-+", "down", (3, math.nan, True)),
        ("+++++", "both", (math.nan, math.nan, True)),
        ("-----", "both", (math.nan, 0, False)),
    ],
)
def test_breaking_points(pattern, harder, expected):
    verified = np.array([sign == "+" for sign in pattern] + [True] * 5)
    found = breaking_points(np.arange(10.0) % 5, verified, harder)
    np.testing.assert_equal(found, expected)


def test_each_series_is_its_own_sweep(tmp_path):
    rows = [
        row(10 * k + i, series=series, sweep="cond", sweep_value=10.0**i, error=float(i >= limit))
        for k, (series, limit) in enumerate([("collinear", 2), ("scaled", 4)])
        for i in range(6)
    ]
    found = {
        sweep.title: breaking_points(entry[sweep.column], entry.correct, sweep.harder)[1]
        for sweep in results_of(tmp_path, rows).sweeps
        for entry in sweep.entries
    }
    assert found == {"cond (collinear)": 1e2, "cond (scaled)": 1e4}


def test_the_worst_case_is_the_most_wrong(tmp_path):
    rows = [row(0, error=0.1), row(1, error=3.0), row(2, status="iteration_limit", error=50.0)]
    rows += [row(0, "b", status="crash", error=None), row(0, "c")]
    worst = results_of(tmp_path, rows).worst
    assert [(e.name, e.columns.text("problem", i)) for e, i in worst] == [("a", "p1"), ("b", "p0")]


def test_time_is_plotted_against_the_error_reached_and_against_size(tmp_path):
    rows = [
        row(i, accuracy=accuracy, error=error, time=time * (i + 1), variables=10 ** (i + 1))
        for accuracy, error, time in (("1e-2", 1e-2, 1.0), ("1e-6", 1e-6, 5.0))
        for i in range(3)
    ]
    entries = results_of(tmp_path, rows).entries
    assert not charts.time_by_error(entries[:1], 1e-3)
    (panel,) = charts.time_by_error(entries, 1e-3)
    path = panel.marks[0]
    np.testing.assert_allclose([path.x, 10**path.y], [[-6, -2], [10, 2]])
    (panel,) = charts.time_by_size(entries, None)
    (verified,) = panel.marks
    np.testing.assert_allclose([verified.x, 10**verified.y], [[1, 2, 3], [5, 10, 15]])
