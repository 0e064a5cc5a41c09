"""However a table was exported, it gives exactly the returns of the clean one."""

import gzip
import io
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest

US = "%m/%d/%Y"


def saved(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("prices.csv", text)
    return buffer.getvalue()


def long(p, *names):
    return p.stack().rename_axis(names[:2]).rename(names[2])


def quotes(close, *columns):
    """A table of quotes in which only the column marked with * holds ``close``."""
    fields = {
        name.lstrip("*"): close if name[0] == "*" else (close + 1 + position).round(2)
        for position, name in enumerate(columns)
    }
    return pd.DataFrame(fields)


def yfinance(p):
    return pd.concat(
        {"Close": p, "High": p + 1, "Volume": p // 1}, axis=1, names=["Price", "Ticker"]
    )


def bloomberg_pairs(p):
    rows = (",,".join(f"{day:{US}},{value}" for value in row) for day, row in p.iterrows())
    return "\n".join(["AAA,,,BBB,,,CCC,", ",,".join(["Date,PX_LAST"] * 3), *rows])


def stooq(p, name):
    table = quotes(p[name], "<OPEN>", "<HIGH>", "<LOW>", "*<CLOSE>").rename_axis("<DATE>")
    table = table.reset_index().assign(**{"<TICKER>": name, "<PER>": "D", "<TIME>": "000000"})
    first = ["<TICKER>", "<PER>", "<DATE>", "<TIME>"]
    return table.set_index(first).to_csv(date_format="%Y%m%d")


def in_parts(p):
    days = p.index
    parts = {"Year": days.year, "Month": days.month, "Day": days.day}
    return p.assign(**parts).set_index(list(parts))


def continental(value):
    return f"{value:,.2f} €".translate(str.maketrans(",.", ".,"))


SPELLINGS = {
    "clean": lambda p: p,
    "byte-order mark": lambda p: p.to_csv().encode("utf-8-sig"),
    "UTF-16 with tabs": lambda p: p.to_csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda p: p.to_csv().encode("utf-16-le"),
    "code page": lambda p: p.map(continental).to_csv(sep=";").encode("cp1252"),
    "old Mac line ends": lambda p: p.to_csv(lineterminator="\r"),
    "declared delimiter": lambda p: "sep=|\n" + p.to_csv(sep="|"),
    "decimal commas": lambda p: p.to_csv(sep=";", decimal=","),
    "quoted decimal commas": lambda p: p.to_csv(decimal=","),
    "dollars and thousands": lambda p: p.map(" $ {:,.2f} ".format),
    "Swiss thousands": lambda p: p.map(lambda v: f"{v:,.2f}".replace(",", "'")),
    "spaces": lambda p: p.reset_index().to_string(index=False),
    "title and footer": lambda p: f"Prices, 2021\nAs of,2021-06-01\n\n{p.to_csv()}\nSource: us\n",
    "summary rows": lambda p: p.to_csv() + "Average,1.5,2.5,3.5\nStd,1.1,2.2,3.3\n",
    "blank rows": lambda p: p.to_csv().replace("\n", "\n\n,,,\n"),
    "newest first": lambda p: p[::-1],
    "shuffled": lambda p: p.sample(frac=1, random_state=0),
    "stacked": lambda p: f"{p.to_csv()}\nOpening prices\n{(p + 1).to_csv()}",
    "pandas index": lambda p: p.reset_index(),
    "filtered index": lambda p: p.reset_index().set_axis(np.arange(60) ** 2).reset_index(),
    "year, month and day": lambda p: in_parts(p)[::-1],
    "serial numbers": lambda p: p.set_axis((p.index - pd.Timestamp("1899-12-30")).days),
    "Unix times": lambda p: p.set_axis(p.index.as_unit("ms").astype("int64")),
    "time zone": lambda p: p.tz_localize("Asia/Tokyo"),
    "gzip": lambda p: gzip.compress(p.to_csv().encode()),
    "zip": lambda p: zipped(p.to_csv()),
    "xlsx": lambda p: saved(p.to_excel, startrow=3, startcol=2),
    "Parquet": lambda p: saved(p.tz_localize("America/New_York").to_parquet),
    "Parquet index": lambda p: saved(p.reset_index().set_axis(np.arange(60) ** 2).to_parquet),
    "long": lambda p: long(p, "date", "ticker", "value").to_csv(),
    "long by ticker": lambda p: long(p, "Day", "Firm", "Px").swaplevel().sort_index().to_csv(),
    "long Parquet": lambda p: saved(long(p, "date", "symbol", "close").to_frame().to_parquet),
    "long quotes": lambda p: pd.concat(
        quotes(p[name], "open", "*close", "volume").assign(Name=name) for name in p
    ),
    "yfinance": yfinance,
    "yfinance by ticker": lambda p: yfinance(p).swaplevel(axis=1).sort_index(axis=1),
    "yfinance xlsx": lambda p: saved(yfinance(p).to_excel),
    "quantmod": lambda p: pd.concat(
        [quotes(p[name], "Close", "*Adjusted").add_prefix(f"{name}.") for name in p], axis=1
    ),
    "Bloomberg": lambda p: (
        "Start Date,3/1/2021\n\n,AAA,BBB,CCC\nDates,PX_LAST,PX_LAST,PX_LAST\n"
        + p.to_csv(header=False, date_format=US)
    ),
    "Bloomberg pairs": bloomberg_pairs,
    "Yahoo folder": lambda p: {
        f"{name}.csv": quotes(p[name], "Open", "High", "Low", "Close", "*Adj Close", "Volume")
        for name in p
    },
    "Nasdaq folder": lambda p: {
        f"{name}.CSV": quotes(p[name], "*Close/Last", "Open").map("${}".format)[::-1] for name in p
    },
    "Stooq folder": lambda p: {f"{name.lower()}.us.txt": stooq(p, name) for name in p},
    "a file a period": lambda p: {"a.csv": p[:30], "b.csv": p[30:], "README.txt": "Prices"},
}
DATES = ["%Y%m%d", "%Y/%m/%d", US, "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%a %d/%m/%Y %I:%M %p"]


def assert_clean(history, prices):
    assert list(history.names) == ["AAA", "BBB", "CCC"]
    assert history.times.tolist() == prices.index.date[1:].tolist()
    assert np.array_equal(history.returns, prices.to_numpy()[1:] / prices.to_numpy()[:-1] - 1)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_gives_the_clean_returns(spelling, prices, read):
    assert_clean(read(SPELLINGS[spelling](prices)), prices)


@pytest.mark.parametrize("style", DATES)
def test_a_spelling_of_dates_gives_the_clean_returns(style, prices, read):
    assert_clean(read(prices.to_csv(date_format=style)), prices)


@pytest.mark.parametrize(
    ("spelling", "said"),
    [
        ("clean", "3 assets (AAA, BBB, CCC), 2021-03-01 to 2021-05-21, 60 rows of prices."),
        ("code page", "read as cp1252"),
        ("newest first", "newest first, so reversed"),
        ("stacked", "took the first of several stacked tables (the next is at row 63)"),
        ("summary rows", "ignored 2 rows from row 62 on ('Average')"),
        ("filtered index", "ignored column 1, index"),
        ("Yahoo folder", "used the column Adj Close"),
        ("a file a period", "did not read README.txt"),
    ],
)
def test_one_line_says_what_was_read(spelling, said, prices, read):
    (line,) = read(SPELLINGS[spelling](prices)).notes
    assert said in line


@pytest.mark.parametrize(
    "names",
    [["LOW", "OPEN", "DAY"], ["NA", "T", "X"], ["7203", "6758", "9984"], ["Ü", "<b>", "株"]],
)
def test_tickers_that_look_like_something_else_are_assets(names, prices, read):
    assert read(prices.set_axis(names, axis=1)).names == names


def test_a_ticker_is_the_same_in_either_unicode_form(prices, read):
    text = long(prices, "date", "ticker", "value").to_csv().replace("AAA", "Nestlé")
    history = read(text.replace("é", unicodedata.normalize("NFD", "é"), 1))
    assert (history.names[0], history.returns.shape) == ("Nestlé", (59, 3))


@pytest.mark.parametrize(
    ("spell", "kind"),
    [
        ("{:.4f}".format, "returns as fractions"),
        (lambda r: f"{100 * r:.2f}", "returns in percent"),
        ("{:.2%}".format, "returns in percent"),
        (lambda r: f"({-r:.2%})" if r < 0 else f"{r:.2%}", "returns in percent"),
        (lambda r: f"{100 * r:.2f} %".replace(".", ",").replace("-", "−"), "returns in percent"),
    ],
)
def test_returns_are_the_same_in_any_unit(spell, kind, prices, read):
    returns = prices.pct_change().dropna().round(4)
    history = read(returns.map(spell))
    assert np.array_equal(history.returns, returns)
    assert f"59 rows of {kind}" in history.notes[0]


def test_a_sheet_and_a_column_can_be_chosen(prices, read):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        (prices + 7).to_excel(book, sheet_name="Old")
        pd.concat({"Close": prices + 1, "Open": prices}, axis=1).to_excel(book, sheet_name="New")
    assert "took sheet 'Old' and not 'New'" in read(buffer.getvalue()).notes[0]
    assert_clean(read(buffer.getvalue(), sheet="New", column="open"), prices)
