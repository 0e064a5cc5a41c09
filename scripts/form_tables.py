"""Print a run directory as one of the Markdown tables in reports/forms.md."""

import argparse
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import pandas as pd


def forms(rows: pd.DataFrame) -> pd.DataFrame:
    """Percent correct over all solvers, for each form and kind of series."""
    shares = rows.pivot_table(index="form", columns="kind", values="correct", sort=False)
    return (100 * shares).map("{:.1f}".format)


def harm(rows: pd.DataFrame) -> pd.DataFrame:
    """Solves that auto gains and loses against original, where both were attempted."""
    pairs = rows.pivot_table(
        index=["problem_set", "solver", "problem"], columns="form", values="correct"
    ).dropna()
    table = {}
    for name, solves in pairs.groupby("problem_set"):
        change = solves["auto"] - solves["original"]
        lost = change[change < 0].groupby("solver").size()
        table[name] = {
            "Pairs": f"{len(solves):,}",
            "Gained": f"{(change > 0).sum():,}",
            "Lost": ", ".join(f"{solver} {count}" for solver, count in lost.items()) or "none",
        }
    return pd.DataFrame(table).T.rename_axis("set")


def kinds(rows: pd.DataFrame) -> pd.DataFrame:
    """For each series or set: solves, percent correct, percent within 1e-9, and solves lost."""
    rows = rows.assign(
        kind=rows["series"].replace("", None).fillna(rows["problem_set"]),
        close=rows["correct"] & (rows["error"].fillna(0) <= 1e-9),
    )
    table = {}
    for name, solves in [*rows.groupby("kind"), ("all", rows)]:
        passed = solves.pivot_table("correct", ["problem_set", "problem", "solver"], "form")
        table[name] = {"Solves": f"{passed['auto'].count():,}"}
        for form, part in solves.groupby("form", sort=False):
            lost = ((passed["original"] == 1) & (passed[form] == 0)).sum()
            cell = f"{100 * part['correct'].mean():.1f}"
            table[name][str(form)] = cell if form == "original" else f"{cell} ({lost} lost)"
        last = solves[solves["form"] == solves["form"].iloc[-1]]
        table[name]["within 1e-9"] = f"{100 * last['close'].mean():.1f}"
    return pd.DataFrame(table).T.rename_axis("kind")


def ranges(rows: pd.DataFrame) -> pd.DataFrame:
    """The longest stretch of swept values at which every case is correct, form after form."""

    def cell(solves: pd.DataFrame) -> str:
        passed = solves.groupby("sweep_value")["correct"].all()
        if passed.all() or not passed.any():
            return "all" if passed.all() else "none"
        stretches = [list(run) for good, run in groupby(passed.index, passed.get) if good]
        longest = max(stretches, key=len)
        return "…".join(dict.fromkeys(map(_brief, (longest[0], longest[-1]))))

    return _table(rows.dropna(subset="sweep_value"), "kind", cell)


def errors(rows: pd.DataFrame) -> pd.DataFrame:
    """The error on Example 3.1, or the status where there is no answer."""
    rows = rows[rows["problem"] == "example-3.1"]
    cells = rows["error"].map("{:.2g}".format).where(rows["error"].notna(), rows["status"])
    return rows.assign(cell=cells).pivot_table("cell", "form", "solver", "first", sort=False)


def _brief(value: float) -> str:
    digits, power = f"{value:.0e}".split("e")
    return f"{value:g}" if 0.01 <= value < 1000 else f"{digits}e{int(power)}"


def _table(rows: pd.DataFrame, column: str, cell: Callable[[pd.DataFrame], str]) -> pd.DataFrame:
    cells, order = {}, rows["form"].unique()
    for place, solves in rows.groupby(["solver", column]):
        by_form = {form: cell(part) for form, part in solves.groupby("form")}
        cells[place] = " → ".join(by_form.get(form, "–") for form in order)
    return pd.Series(cells).unstack().rename_axis("solver")


def _read(run: Path) -> pd.DataFrame:
    rows = pd.read_parquet(run / "results").query("verdict != 'skipped'")
    family = rows["series"].fillna("").str.split("-").str[0]
    rows = rows.assign(
        correct=rows["verdict"] == "correct",
        kind=family.where(family != "", rows["problem_set"]),
        rewritten=rows["form"] != "original",
    )
    return rows.sort_values(["rewritten", "form", "solver"])


def _markdown(table: pd.DataFrame) -> str:
    header = [str(table.index.name).capitalize(), *table.columns]
    lines = [header, ["---"] * len(header), *table.fillna("–").reset_index().to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (forms, harm, kinds, ranges, errors)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("run", type=Path)
    arguments = parser.parse_args()
    print(_markdown(tables[arguments.table](_read(arguments.run))))
