import numpy as np
import pytest
from scipy import stats

from harness._report.statistics import intervals
from harness._report.statistics.pairing import change_in_rate


def moving_average(rng, count, window):
    return np.convolve(rng.normal(size=count + window - 1), np.ones(window) / window, "valid")


@pytest.mark.parametrize(
    ("step", "overlap", "expected"), [(1, 240, 240), (16, 240, 15), (300, 240, 1), (1, 1, 1)]
)
def test_block_length_follows_the_positions_present(step, overlap, expected):
    assert intervals.block_length(np.arange(0, 5165, step), overlap) == expected


@pytest.mark.parametrize("hits", [0, 1, 17, 40])
def test_rate_of_independent_cases_is_wilsons(hits):
    expected = stats.binomtest(hits, 40).proportion_ci(method="wilson")
    found = intervals.rate(hits, 40, 1)
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_a_perfect_rate_on_overlapping_cases_is_as_uncertain_as_on_its_blocks():
    found = intervals.rate(4800, 4800, 240)
    assert (found.low, found.high) == pytest.approx((20 / (20 + 1.959964**2), 1))


def test_too_few_blocks_give_a_figure_but_no_interval():
    for found in (intervals.rate(450, 900, 240), intervals.mean(np.arange(900.0) % 2, 240)):
        assert found.value == 0.5
        assert not found.has_interval


def test_mean_of_independent_cases_is_students():
    values = np.random.default_rng(0).normal(size=12)
    found = intervals.mean(values, 1)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_closed_form_agrees_with_drawing_blocks():
    rng = np.random.default_rng(1)
    values = moving_average(rng, 400, 10)
    starts = rng.integers(400, size=(20_000, 20, 1))
    drawn = values[(starts + np.arange(20)) % 400].mean(axis=(1, 2)).std()
    corrected = drawn * np.sqrt(6 / 5 * 400 / 380) * stats.t.ppf(0.975, 1.5 * 19)
    found = intervals.mean(values, 10)
    assert found.high - found.value == pytest.approx(corrected, rel=0.02)


@pytest.mark.parametrize("step", [1, 16])
def test_intervals_cover_the_truth_on_rolling_windows(step):
    rng = np.random.default_rng(2)
    block = intervals.block_length(np.arange(0, 5165, step), 240)
    covered = np.zeros(4)
    for _ in range(400):
        values = moving_average(rng, 5165, 240)[::step]
        truths = [
            (intervals.geometric_mean(np.exp(values), block), 1),
            (intervals.ratio_of_totals(20 + 9 * values, np.full(len(values), 10.0), block), 2),
            (intervals.rate(int((values > 0).sum()), len(values), block), 0.5),
            (intervals.mean(values, 1), 0),
        ]
        covered += [found.low <= truth <= found.high for found, truth in truths]
    *with_blocks, without = covered / 400
    assert min(with_blocks) >= 0.93
    assert without < 0.6


def test_a_change_that_every_case_shares_keeps_a_width():
    yes, no = np.ones(50, bool), np.zeros(50, bool)
    unseen = stats.binomtest(0, 50).proportion_ci(method="wilson").high
    for after, before, expected in [
        (yes, no, (1 - unseen, 1)),
        (no, yes, (-1, unseen - 1)),
    ]:
        found = change_in_rate(after, before, 1)
        assert (found.low, found.high) == pytest.approx(expected)
