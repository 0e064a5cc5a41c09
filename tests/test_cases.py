"""The files of cases/, each of which was once misread or refused."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harness
from harness_problems.files import Files
from harness_problems.market.load import read_market
from harness_problems.market.options import Options
from opening import opened
from processes import in_process

CASES = Path(__file__).with_name("cases")
REFERENCE = pd.read_csv(CASES / "reference-prices.csv", index_col=0).pct_change()[1:]


@pytest.mark.parametrize(
    ("name", "returns", "first"),
    [
        ("crsp-split.csv", 30, "90001"),
        ("crsp-codes.csv", 29, "90001"),
        ("crsp-ticker-change.csv", 30, "90001"),
        ("datastream-two-fields.csv", 29, "AAA"),
        ("gbk", 29, "AAA"),
        ("long-numeric-codes-csmar.csv", 29, "690001"),
        ("bloomberg-first-date-empty.csv", 28, "AAA Index"),
        ("binance-klines", 29, "AAAUSDT-1d"),
        ("dates-across.csv", 29, "AAA"),
    ],
)
def test_a_market_file_gives_the_reference(name, returns, first):
    history = read_market([CASES / name], Options())
    assert (history.returns.shape, history.names[0]) == ((returns, 3), first)
    shared = min(returns, 29)
    # A column of returns has six decimals.
    rounding = 5.1e-7 * name.startswith("crsp")
    np.testing.assert_allclose(
        history.returns[-shared:], REFERENCE[-shared:], rtol=0, atol=rounding
    )
    assert str(history.times[-1]) == REFERENCE.index[-1]


def test_a_covariance_is_no_history():
    with pytest.raises(harness.InputError, match=r"row 2, column 'S1' .* covariance matrix"):
        read_market([CASES / "covariance-no-row-labels.csv"], Options())


@pytest.mark.parametrize(
    ("name", "x", "objective"),
    [
        ("mat-extra-bounds.mat", [0.5, 0.5], -4),
        ("variable-called-name.mps", [7 / 6, 1 / 6], -1 / 12),
        ("maximise-after-a-tab.mps", [1, 0], 1),
        ("matlab-quadprog.mat", [0.25, 0.75], -4.125),
        ("osqp-layout.npz", [0.25, 0.75], -4.125),
        ("gurobi-min.lp", [0.3, 1.3, -0.6], 3.1),
        ("barely-indefinite.qps", [0, 0.5], -0.87500125),
    ],
)
@pytest.mark.filterwarnings("ignore:P is indefinite")
def test_a_qp_file_has_its_solution(name, x, objective):
    case = opened(Files(), path=CASES / name).build(0)
    found = harness.solve(case.problem, "gurobi", "original", accuracy="high").x
    assert found == pytest.approx(x, abs=1e-6)
    assert found @ (case.problem.P @ found / 2 + case.problem.q) + case.constant == pytest.approx(
        objective
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [("both-triangles.mps", "ambiguous"), ("gurobi-multi-objective.mps", "several objectives")],
)
def test_a_qp_file_is_refused(name, cause):
    with pytest.raises(harness.InputError, match=cause):
        opened(Files(), path=CASES / name)


def test_a_greek_label_reaches_latex_as_a_command(tmp_path):
    in_process("run", CASES / "greek-label.toml", "--set", "toy", "--no-report", "--out", tmp_path)
    in_process("report", tmp_path)
    assert (
        r"quadprog \ensuremath{\varepsilon}=1e-3"
        in (tmp_path / "tables/toy_verdicts.tex").read_text()
    )
