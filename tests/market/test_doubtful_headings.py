"""Where a heading could mean two things, the file's structure and its numbers decide."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harness
from harness_problems.market.load import read_market
from harness_problems.market.options import Options

CASES = Path(__file__).parents[1] / "cases"
DAYS = pd.bdate_range("2022-02-14", periods=24, name="Date")


def walks(names, start=None, seed=0):
    random = np.random.default_rng(seed)
    logs = random.normal(0, 0.012, (len(DAYS), len(names))).cumsum(axis=0)
    levels = start or 20 * 1.6 ** random.permutation(len(names))
    return pd.DataFrame(levels * np.exp(logs), DAYS, list(names)).round(2)


def quotes(close, fields="Open High Low Close Volume"):
    """Columns in two levels: the fields, which are given in this order, over the tickers."""
    random = np.random.default_rng(1)
    start = close.shift().bfill() * random.normal(1, 0.003, close.shape)
    volume = close * 0 + random.lognormal(13, 0.3, close.shape).round()
    high, low = np.maximum(start, close) * 1.004, np.minimum(start, close) * 0.995
    parts = dict(zip(fields.split(), [start, high, low, close, volume], strict=True))
    return pd.concat(parts, axis=1).round(2)


def flat(table, pattern):
    return table.set_axis([pattern.format(*label) for label in table], axis=1)


def by_ticker(table):
    return table.swaplevel(axis=1)[
        [(n, f) for n in table.columns.unique(1) for f in table.columns.unique(0)]
    ]


def long(table):
    return table.stack().rename_axis(["Date", "Symbol"]).reset_index("Symbol")


def files(table):
    return {f"{name}.csv": table.xs(name, axis=1, level=1) for name in table.columns.unique(1)}


def assert_closes(history, closes):
    assert sorted(history.names) == sorted(closes)
    np.testing.assert_allclose(history.returns, closes[history.names].pct_change()[1:], atol=1e-14)


SHORT = "OPEN HIGH LOW LAST VOL"
LAYOUTS = {
    "wide": lambda p: p,
    "wide returns": lambda p: p.pct_change()[1:],
    "across": lambda p: p.T,
    "fields over tickers": quotes,
    "tickers over fields": lambda p: by_ticker(quotes(p)),
    "short fields over tickers": lambda p: quotes(p, SHORT),
    "tickers over short fields": lambda p: by_ticker(quotes(p, SHORT)),
    "closes alone": lambda p: quotes(p)[["Close"]],
    "ticker first": lambda p: flat(quotes(p, SHORT), "{1}_{0}"),
    "field first": lambda p: flat(quotes(p), "{0} {1}"),
    "ticker in brackets": lambda p: flat(quotes(p), "{0} ({1})"),
    "code in brackets": lambda p: p.add_suffix("(RI)"),
    "long": lambda p: long(quotes(p, SHORT)),
    "a file of quotes each": lambda p: files(quotes(p, SHORT.lower())),
    "a file of two levels each": lambda p: {f"{i}.csv": quotes(p[[n]]) for i, n in enumerate(p)},
    "a file of closes each": lambda p: {f"{name}.csv": p[[name]] for name in p},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("names", ["OPEN HIGH LOW LAST", "NAV VOL", "DATE NA MAX SON RET"])
def test_tickers_are_not_taken_for_fields(names, layout, read):
    closes = walks(names.split())
    assert_closes(read(LAYOUTS[layout](closes)), closes)


@pytest.mark.parametrize("name", ["tickers_wide.csv", "tickers_yfinance.csv"])
def test_five_tickers_of_which_three_are_fields_too(name):
    closes = pd.read_csv(CASES / "tickers_wide.csv", index_col=0)
    assert_closes(read_market([CASES / name], Options()), closes)


@pytest.mark.parametrize("empty", [["SON"], ["MAX", "SON"]])
def test_tickers_without_values_do_not_make_the_others_fields(empty, read):
    closes = walks(["AAA", "BBB", "LOW", "MAX", "SON"])
    history = read(closes.assign(**dict.fromkeys(empty, np.nan)))
    assert_closes(history, closes.drop(columns=empty))


@pytest.mark.parametrize("names", ["AAA BBB CLOSE", "Close Tesco", "CLOSE OPEN LOW", "A ADJUSTED"])
@pytest.mark.parametrize("layout", [lambda p: p, lambda p: {"1.csv": p[:12], "2.csv": p[12:]}])
@pytest.mark.parametrize("by_name", [False, True])
def test_a_wide_table_that_passes_for_one_asset_is_told_the_cure(names, layout, by_name, read):
    closes = walks(names.split())
    assets = tuple(closes) if by_name else ()
    with pytest.raises(harness.InputError, match="give --param column=none"):
        read(layout(closes), assets=assets)
    assert_closes(read(layout(closes), assets=assets, column="none"), closes)


@pytest.mark.parametrize("fields", ["Open High Low Close Trades", "Close Adjusted", "CLOSE Volume"])
def test_the_quotes_of_one_asset_are_not_offered_as_several(fields, read):
    table = quotes(walks(["AAA"])).xs("AAA", axis=1, level=1)
    table = table.assign(Trades=table.Volume, Adjusted=table.Close * 0.9, CLOSE=table.Close)
    with pytest.raises(harness.InputError, match="holds one asset") as refusal:
        read(table[fields.split()])
    assert "column=none" not in str(refusal.value)


def test_a_named_field_is_told_from_the_ticker_of_that_name(read):
    table = quotes(walks(["OPEN", "LOW", "AAA"]))
    assert_closes(read(by_ticker(table), column="open"), table.Open)


@pytest.mark.parametrize("pattern", ["Price({})", "Adj Close [{}]", "Schlusskurs ({})"])
def test_tickers_may_stand_in_brackets(pattern, read):
    closes = walks(["BRK.B", "7203", "PG"])
    assert_closes(read(closes.rename(columns=pattern.format)), closes)
    assert read_market([CASES / "bracket_names.csv"], Options()).names == ["AAA", "BBB"]


@pytest.mark.parametrize("inside", [("USD", "MXN"), ("BID", "ASK"), ("Geld", "Brief")])
def test_a_unit_in_brackets_is_no_ticker(inside, read):
    with pytest.raises(harness.InputError, match="cannot tell which of the columns"):
        read(walks(inside).rename(columns="Close ({})".format))


def with_split(closes, factor, heading="Korjattu"):
    """Quotes in which the first asset's price is divided by ``factor`` on the eleventh day."""
    raw = closes.copy()
    raw.iloc[:10, 0] *= factor
    return quotes(raw).join(pd.concat({heading: closes}, axis=1))


def test_a_column_without_the_split_is_the_adjusted_price():
    history = read_market([CASES / "unknown_adjusted.csv"], Options())
    table = pd.read_csv(CASES / "unknown_adjusted.csv", dtype={"Code": str})
    assert_closes(history, table.pivot(index="Date", columns="Code", values="SplitAdjustedLast"))
    assert "took SplitAdjustedLast for the adjusted price" in history.notes[0]


@pytest.mark.parametrize(
    ("layout", "factor", "heading"),
    [
        (files, 0.1, "Oikaistu päätös"),
        (by_ticker, 1.25, "Скорр"),
        (long, 20, "px2"),
        (lambda table: flat(table, "{1}_{0}"), 3, "Split_Adj_Last"),
    ],
)
def test_a_split_of_one_asset_chooses_the_column_for_all(layout, factor, heading, read):
    closes = walks(["AAA", "BBB"])
    table = with_split(closes, factor, heading)
    closes.iloc[:5, 1] *= 0.98  # A dividend, which only the adjusted column allows for.
    table[heading, "BBB"] = closes.BBB
    assert_closes(read(layout(table)), closes)


def test_a_file_without_the_adjusted_column_keeps_its_own_best(read):
    closes = walks(["AAA", "BBB"])
    folder = files(with_split(closes, 2)) | files(quotes(closes[["BBB"]]))
    assert_closes(read(folder), closes)
    with pytest.raises(harness.InputError, match="unknown column 'Korjatu'"):
        read(folder, column="Korjatu")


@pytest.mark.parametrize(
    "other",
    [
        lambda t: t.Volume,
        lambda t: t.Close.shift(),
        lambda t: t.Close * 0.9,
        lambda t: t.Open * 0 + 1,
    ],
    ids=["a volume", "the day before", "another currency", "a constant"],
)
def test_a_crash_is_no_split(other, read):
    table = with_split(walks(["AAA", "BBB"]), 2).drop(columns="Korjattu", level=0)
    history = read(long(table.join(pd.concat({"Muu": other(table)}, axis=1))))
    assert_closes(history, table.Close)
    assert "WARNING: kept 1 jump" in history.notes[0]


def test_a_market_value_is_not_taken_for_an_adjusted_price(read):
    table = with_split(walks(["AAA", "BBB"]), 2, "Arvo")
    table["Arvo"] *= 3e6
    with pytest.raises(harness.InputError, match="jumps as at a stock split and Arvo does not"):
        read(long(table))


def test_a_file_whose_ticker_changes_holds_one_asset():
    history = read_market([CASES / "renamed"], Options())
    closes = {path.stem: pd.read_csv(path).Close for path in (CASES / "renamed").iterdir()}
    assert_closes(history, pd.DataFrame(closes))
    assert "took OLDCO for NEWCO under an earlier name" in history.notes[0]


@pytest.mark.parametrize(("tickers", "step"), [(["FB", "META"], -1), (["A", "B", "META"], 1)])
def test_the_latest_ticker_names_an_asset_whose_price_runs_on(tickers, step, read):
    closes = walks(["META", "KO"])
    renamed = pd.DataFrame({"Ticker": np.repeat(tickers, 24 // len(tickers)), "Last": closes.META})
    assert_closes(read({"1.csv": renamed[::step], "2.csv": closes[["KO"]]}), closes)
    renamed.loc[renamed.Ticker == "META", "Last"] *= 7
    with pytest.raises(harness.InputError, match="no date on which every asset has a value"):
        read({"1.csv": renamed, "2.csv": closes[["KO"]]})
