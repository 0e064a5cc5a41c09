"""Reading ``--data`` into a history of returns, with one line that says what was read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market import words
from harness_problems.market.checking import align, plausibility
from harness_problems.market.checking.prices_or_returns import KINDS, decide_kind
from harness_problems.market.history import History, choose_assets, net_returns
from harness_problems.market.locate import data_files, tables_in
from harness_problems.market.numbers import hundredths
from harness_problems.market.options import AUTO, MAX_ASSETS, MAX_CELLS, Options
from harness_problems.market.recognising.series import Series, read_series
from harness_problems.market.recognising.table import Strip, Table
from harness_problems.sources import (
    check_count,
    contents,
    counted,
    either,
    listed,
    reading,
    unzipped_name,
)

#: A file, and the sheet if it has one for each asset.
_Source = tuple[Path, str]
_Digests = tuple[tuple[Path, bytes], ...]


def read_market(paths: Sequence[Path], options: Options) -> History:
    """The returns in the given files and folders. Unchanged files are not parsed twice running."""
    digests, skipped = data_files(paths)
    label = listed([path.name or str(path) for path in paths], 4)
    return _read(label, tuple(digests.items()), tuple(skipped), options)


@lru_cache(maxsize=1)
def _read(label: str, digests: _Digests, skipped: tuple[str, ...], options: Options) -> History:
    files = tuple(file for file, _ in digests)
    tables, remarks = _tables(files, options)
    try:
        series = _chosen_series(tables, options)
    except harness.InputError as error:
        raise harness.InputError(f"{error}{_advice_on_columns(tables, files, options)}") from None
    if options.column == AUTO and (adjusted := plausibility.adjusted_column(series)):
        tables, remarks = _tables(files, replace(options, column=adjusted))
        series = _chosen_series(tables, options)
        remarks.append(f"took {adjusted} for the adjusted price, since it lacks a split")
    remarks += skipped
    try:
        names, kind, times, values = _aligned(label, series, options, remarks)
    except harness.InputError as error:
        advice = _advice(series, options) + _advice_on_columns(tables, files, options)
        raise harness.InputError(f"{error}{advice}") from None
    returns = _returns(values, kind)
    ends = times[len(times) - len(returns) :]
    if kind == "prices":
        remarks += plausibility.jumps([one for one in series if one.name in names])
    remarks += plausibility.twins(names, returns)
    dated = times.dtype.kind == "M"
    span = f"{times[0]} to {times[-1]}" if dated else "no dates, taken as oldest first"
    summary = (
        f"Read {label}: {len(names):,} assets ({listed(names)}), {span}, "
        f"{counted(len(times), 'row')} of {KINDS[kind][0]}"
    )
    note = "; ".join([summary, *remarks]) + "."
    return History(names=names, times=ends, returns=returns, notes=[note], sources=files)


def _aligned(
    label: str, series: Sequence[Series], options: Options, remarks: list[str]
) -> tuple[list[str], str, NDArray[Any], NDArray[np.float64]]:
    """The assets, the kind of their values, and the common times with the values at them."""
    clock = align.clock_of(series)
    tracks = _tracks(series, clock, options, remarks)
    if len(tracks) < 2:
        found = "no asset"
        for name, (times, _) in tracks.items():
            found = f"one asset, {name} ({counted(len(times), 'row')}, {times[0]} to {times[-1]})"
        raise harness.InputError(
            f"{label} holds {'; '.join([found, *remarks])}. A portfolio needs at least two "
            "assets: give --data several files, a folder, or a table with more columns."
        )
    series = [one for one in series if one.name in tracks]
    filled = [one for one in series if not np.isnan(one.values).all()]
    kind = decide_kind(filled, options.values, align.days_apart(tracks))
    times, values, dropped = align.common_rows(tracks, series, clock)
    remarks += dropped
    return list(tracks), kind, times, values


def _can_align(series: Sequence[Series], options: Options, values: str) -> bool:
    with suppress(harness.InputError):
        return bool(_aligned("", series, replace(options, values=values), []))
    return False


def _advice(series: Sequence[Series], options: Options) -> str:
    """The parameters with which the series can be aligned. Each is tried before it is offered."""
    advice, names = "", list(dict.fromkeys(one.name for one in series))
    if kinds := [kind for kind in KINDS if " " not in kind and _can_align(series, options, kind)]:
        offers = (f"{either('values', [kind])} for {KINDS[kind][0]}" for kind in kinds)
        advice = f" To say what the values are, give {', or '.join(offers)}."
    for pair in combinations(names[:12], 2):
        if _can_align([one for one in series if one.name in pair], options, options.values):
            both = ",".join(pair)
            advice += f" To use only some assets, name them as in {either('assets', [both])}."
            break
    return advice


def _advice_on_columns(
    tables: Mapping[_Source, Table], files: Sequence[Path], options: Options
) -> str:
    """A ticker such as CLOSE makes a wide table pass for one asset's fields. Try it as wide."""
    if any(map(plausibility.fields_may_be_assets, tables.values())):
        options = replace(options, column="none")
        with suppress(harness.InputError):
            series = _chosen_series(_tables(files, options)[0], options)
            if any(_can_align(series, options, kind) for kind in KINDS):
                return " If each column is an asset, give --param column=none."
    return ""


def _tables(files: Sequence[Path], options: Options) -> tuple[dict[_Source, Table], list[str]]:
    tables: dict[_Source, Table] = {}
    said: dict[str, list[str]] = {}
    cells = 0
    for file in files:
        with reading(file.name):
            found, remarks = tables_in(contents(file), options)
            for sheet, table in found.items():
                check_count(cells := cells + table.layout.grid.cells.size, MAX_CELLS, "cells")
                tables[file, sheet] = table
                remarks += table.remarks
        for remark in dict.fromkeys(remarks):
            said.setdefault(remark, []).append(file.name)
    remarks = [
        remark if len(names) == len(files) else f"in {listed(names, 3)}: {remark}"
        for remark, names in said.items()
    ]
    return tables, remarks if len(remarks) <= 20 else [*remarks[:20], "and more of the kind"]


def _chosen_series(tables: Mapping[_Source, Table], options: Options) -> list[Series]:
    labels = [h.field or h.asset for table in tables.values() for h in table.headings.values()]
    known = {AUTO, "none", *map(words.plain, labels)}
    if words.plain(options.column) not in known and not options.column.isdecimal():
        raise harness.InputError.unknown("column", options.column, labels)
    # A heading that several one-asset files share, such as Rate, is not an asset's name.
    lone = [table.strips[0] for table in tables.values() if len(table.strips) == 1]
    shared = Counter(str(strip.heading) for strip in lone)
    named: dict[_Source, list[tuple[str, Strip]]] = {}
    for file, table in tables.items():
        stem, first = file[1] or unzipped_name(file[0]).stem, table.strips[0]
        generic = len(table.strips) == 1 and first.asset == str(first.heading)
        unnamed = generic and shared[first.asset] > 1
        named[file] = [(stem if unnamed else strip.asset or stem, strip) for strip in table.strips]
    names = list(dict.fromkeys(name for strips in named.values() for name, _ in strips))
    check_count(len(names), MAX_ASSETS, "assets")
    rank = {names[column]: k for k, column in enumerate(choose_assets(names, options.assets))}
    series = []
    for file, strips in named.items():
        if chosen := [(name, strip) for name, strip in strips if name in rank]:
            label = f"{file[0].name} {file[1]}".strip()
            series += (read := read_series(label, tables[file], chosen, options))
            if len(options.assets) < 2 and options.column != "none":
                plausibility.refuse_other_tables(read)
    return sorted(series, key=lambda one: rank[one.name])


def _tracks(
    series: Sequence[Series], clock: str, options: Options, remarks: list[str]
) -> dict[str, align.Track]:
    """The usable assets. Adds to ``remarks``."""
    parts: dict[str, list[Series]] = {}
    for one in series:
        parts.setdefault(one.name, []).append(one)
    tracks, empty, constant, repeated = {}, [], [], set()
    for name, group in parts.items():
        (times, values), again = align.track_of(group, clock)
        repeated.update(again.astype(str).tolist())
        if not len(values):
            empty.append(name)
        elif len(values) > 2 and np.ptp(values) == 0 and name not in options.assets:
            constant.append(name)
        else:
            tracks[name] = times, values
    if joined := [name for name, group in parts.items() if len(group) > 1]:
        remarks.append(f"joined the columns that share a name ({listed(joined)})")
    if repeated:
        count = counted(len(repeated), "duplicate date")
        remarks.append(f"dropped {count} with equal values (first: {min(repeated)})")
    for names, reason in ((empty, "no values"), (constant, "constant")):
        if names:
            remarks.append(f"dropped {listed(names)} ({reason})")
    return tracks


def _returns(values: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    if kind == "prices":
        return net_returns(values)
    if kind in ("percent", "log percent"):
        values = np.column_stack([hundredths(column) for column in values.T])
    if kind.startswith("log"):
        return np.expm1(values)
    return values - 1.0 if kind == "gross" else values
