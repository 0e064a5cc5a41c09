"""Which cells of a table belong to which asset, in a wide, a long or a quote table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market import words
from harness_problems.market.dates import TEXT, Times, looks_like_date, read_times
from harness_problems.market.numbers import is_missing, is_number
from harness_problems.market.options import MAX_ASSETS, Options
from harness_problems.market.recognising.choosing import asset_column, rows_by_asset, value_columns
from harness_problems.market.recognising.headings import Heading, read_headings
from harness_problems.market.recognising.layout import Layout
from harness_problems.sources import check_count, listed

_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?")


@dataclass(frozen=True, eq=False)
class Strip:
    """One asset's cells: a column, at some of the table's data rows."""

    #: "" if only the file's name can tell.
    asset: str
    column: int
    heading: Heading
    rows: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose dates are read and whose assets are located."""

    layout: Layout
    times: Times | None
    strips: Sequence[Strip]
    #: Of every column of numbers, chosen or not.
    headings: Mapping[int, Heading]
    remarks: Sequence[str]


def read_table(layout: Layout, options: Options) -> Table:
    """Locate the assets, and say which columns are left out."""
    columns = [c for c in range(layout.grid.cells.shape[1]) if c != layout.date_column]
    samples = {column: _sample(layout.column(column)) for column in columns}
    headed = (layout.grid.cells[: layout.body[0]][-1:] != "").any(axis=0)
    used = [column for column in columns if samples[column] or headed[column]]
    if not any(samples.values()):
        raise harness.InputError("the table holds no values")
    headings = read_headings(layout, used, options.column)
    names = {column: str(headings[column]) or f"column {column + 1}" for column in used}
    numeric = [column for column in used if _is_numeric(samples[column])]
    text = [column for column in used if samples[column] and column not in numeric]
    parts = _date_parts(layout, headings)
    used, numeric, text = ([c for c in some if c not in parts] for some in (used, numeric, text))
    times = _times(layout, options, text, numeric, samples, parts)
    ticker = asset_column(layout, times, headings, text, numeric, options)
    numeric = [c for c in numeric if c != ticker and not _is_counter(layout, c, headings[c])]
    valued, named = {c: headings[c] for c in numeric}, any(map(str, headings.values()))
    if named and (bare := [column for column in numeric if not str(headings[column])]):
        row, cell = next(c for c in enumerate(layout.column(bare[0])) if not is_missing(c[1]))
        raise harness.InputError(
            f"{layout.place(row, bare[0])}: {cell[:40]!r} has no heading. "
            "If the row has too many cells, a number may hold an unquoted comma."
        )
    chosen = value_columns(layout, valued, options, long=ticker is not None)
    remarks = [*layout.grid.remarks, *layout.remarks, *(times.remarks if times else ())]
    rows = np.arange(len(layout.body))
    if ticker is None:
        assets = {c: headings[c].asset if named or len(chosen) == 1 else names[c] for c in chosen}
        strips = [Strip(assets[column], column, headings[column], rows) for column in chosen]
    else:
        groups = rows_by_asset(layout, ticker, headings)
        *former, latest = _renamings(layout, times, groups, chosen[0]) or [""]
        if former and not set(former) & set(options.assets):
            groups = {latest: rows}
            remarks.append(f"took {listed(former)} for {latest} under an earlier name")
        strips = [Strip(name, chosen[0], headings[chosen[0]], groups[name]) for name in groups]
    check_count(len(strips), MAX_ASSETS, "assets")
    steps = np.diff(times.instants[strips[0].rows]).astype(np.int64) if times else rows
    if (steps < 0).any():
        remarks.append("newest first, so reversed" if (steps <= 0).all() else "rows sorted by date")
    owners = {headings[column].asset for column in chosen if headings[column].field}
    rest = sorted(set(used) - {*chosen, ticker})
    left = [column for column in rest if headings[column].asset not in owners]
    ignored = {headings[c].field or names[c]: c for c in rest if headings[c].asset in owners}
    if fields := listed(sorted({headings[column].field for column in chosen} - {""})):
        besides = f", and ignored {listed([*ignored])}" if ignored else ""
        remarks.append(f"used the column {fields}{besides}")
    elif len(chosen) == 1 and left and not str(headings[chosen[0]]):
        remarks.append(f"took column {chosen[0] + 1} for the values")
    if empty := [names[column] for column in left if not samples[column]]:
        remarks.append(f"dropped {listed(empty)} (no values)")
    if others := [names[column] for column in left if samples[column]]:
        remarks.append(f"ignored {listed(others)} (not an asset's values)")
    return Table(layout, times, strips, valued, remarks)


def _renamings(
    layout: Layout, times: Times | None, groups: Mapping[str, NDArray[np.intp]], column: int
) -> list[str]:
    """The tickers in order of time, if each takes up the price where the one before left it."""
    if times is None:
        return []
    spans = {name: rows[np.argsort(times.days[rows])[[0, -1]]] for name, rows in groups.items()}
    names = sorted(spans, key=lambda name: times.days[spans[name][0]])
    for old, new in pairwise(names):
        before, after = layout.numbers(column, rows := [spans[old][1], spans[new][0]])
        if not (times.days[rows[0]] < times.days[rows[1]] and 0.8 * before < after < 1.25 * before):
            return []
    return names


def _sample(cells: Sequence[str]) -> list[str]:
    """Up to about 30 of a column's distinct values."""
    distinct = list(dict.fromkeys(cells))
    sample = [cell for cell in distinct[:: len(distinct) // 30 + 1] if not is_missing(cell)]
    return sample or [cell for cell in distinct if not is_missing(cell)]


def _is_numeric(sample: Sequence[str]) -> bool:
    """Generous, so that a column of badly spelt numbers is refused and not taken for text."""
    count = sum(
        is_number(cell) or (bool(re.search(r"\d[.,]\d", cell)) and not looks_like_date(cell))
        for cell in sample
    )
    return count > 0 and 4 * count >= len(sample)


def _date_parts(layout: Layout, headings: Mapping[int, Heading]) -> list[int]:
    """The columns of months and of days that go with a column of years."""
    column_of = {words.plain(str(heading)): column for column, heading in headings.items()}
    month = [column_of[word] for word in words.MONTH if word in column_of]
    day = [column_of[word] for word in words.DAY if word in column_of]
    return month[:1] + day[:1] if layout.date_style == "years" and month else []


def _times(
    layout: Layout,
    options: Options,
    text: Sequence[int],
    numeric: Sequence[int],
    samples: Mapping[int, Sequence[str]],
    parts: Sequence[int],
) -> Times | None:
    date = layout.date_column
    if options.date_column == "none":
        return None
    if date is None:
        # Labels that change from row to row may be dates, and may run newest first.
        for column in text:
            if 2 * len(set(layout.column(column))) > len(layout.body):
                top = layout.grid.cells[: layout.body[0] + 1, numeric[-1:]].ravel()
                across = any(looks_like_date(c, s) for c in top for s in ("years", "YYYYMM"))
                advice = "orientation=across" if across else "date_column=none"
                raise harness.InputError(
                    f"no column of dates was found, and column {column + 1} holds "
                    f"{samples[column][0][:40]!r}. A covariance matrix goes to --set. Write dates "
                    f"such as 2024-01-31 or, if the rows need none, give --param {advice}."
                )
        return None
    cells, style = layout.column(date), layout.date_style
    if parts:
        cells = ["-".join(row) for row in zip(cells, *map(layout.column, parts), strict=True)]
        style = TEXT
    for column in text:
        sample = samples[column]
        beside = column == date + 1 and style in (TEXT, "YYYYMMDD")
        if beside and all(map(_CLOCK.fullmatch, sample)):
            joined = [" ".join(pair) for pair in zip(cells, layout.column(column), strict=True)]
            if all(map(looks_like_date, joined)):
                cells, style = joined, TEXT
        elif column > date and column + 1 in numeric and len(sample) > 1:
            paired = all(map(looks_like_date, sample)) and date + 1 in numeric
            if paired and layout.column(column) != layout.column(date):
                raise harness.InputError(
                    f"columns {date + 1} and {column + 1} hold different dates. "
                    "Give one column of dates, or a file for each asset."
                )
    return read_times(cells, style, options.date_order, lambda row: layout.place(row, date))


def _is_counter(layout: Layout, column: int, heading: Heading) -> bool:
    """Whether the column counts rows or time, as the index that pandas and R write does."""
    label = words.plain(str(heading))
    if label in words.NEVER_ASSET + words.IDENTIFIER and not heading.field:
        return True
    if label in words.DATE and not heading.field:
        # DAY and DT are tickers too, but prices have fractions and go both ways.
        values = np.nan_to_num(layout.numbers(column, slice(None)))
        return bool((values == values.round()).all()) or len(set(np.diff(values) > 0)) == 1
    cells = layout.column(column)
    if not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        return False
    if not label and column < (layout.date_column or 1) and layout.body[0] > 0:
        return True
    steps = np.diff([int(cell) for cell in cells])
    if label in words.COUNTER or (not label and layout.body[0] > 0):
        # An index keeps its order, but not its step, when rows are filtered out.
        return set(np.sign(steps).tolist()) in ({1}, {-1})
    suspect = not label or min(int(cells[0]), int(cells[-1])) <= 1
    return suspect and set(steps.tolist()) in ({1}, {-1})
