"""Reading ``--data`` into a history of returns, with one line that says what was read."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market.align import Track, clock_of, common_rows, days_apart, track_of
from harness_problems.market.history import History, choose_assets, net_returns
from harness_problems.market.kind import decide_kind
from harness_problems.market.locate import data_files, table_in
from harness_problems.market.numbers import hundredths
from harness_problems.market.options import MAX_ASSETS, MAX_CELLS, Options, check_count
from harness_problems.market.series import Series, read_series
from harness_problems.market.table import Strip, Table
from harness_problems.sources import check_size, contents, counted, listed, reading, unzipped_name

#: For each kind of value: its description, and the value at which everything is lost.
_KINDS = {
    "prices": ("prices", 0.0),
    "returns": ("returns as fractions", -1.0),
    "percent": ("returns in percent", -100.0),
    "gross": ("gross returns", 0.0),
}
#: A price that changes by this factor in one step is pointed out.
_JUMP = 5.0


def read_market(paths: Sequence[Path], options: Options) -> History:
    """The returns in the given files and folders. Unchanged files are not parsed twice running."""
    files, remarks = data_files(paths)
    digests = []
    for file in files:
        with reading(str(file)):
            digests.append(_digest(file))
    label = listed([path.name or str(path) for path in paths], 4)
    return _read(label, tuple(files), tuple(digests), tuple(remarks), options)


def _digest(file: Path) -> bytes:
    if not file.is_file():
        raise harness.InputError("not a regular file")
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


@lru_cache(maxsize=1)
def _read(
    label: str,
    files: tuple[Path, ...],
    digests: tuple[bytes, ...],
    skipped: tuple[str, ...],
    options: Options,
) -> History:
    """``digests`` is there to key the cache."""
    tables, remarks = _tables(files, options)
    remarks += skipped
    series = _chosen_series(tables, options)
    clock = clock_of(series)
    tracks = _tracks(series, clock, options, remarks)
    if len(tracks) < 2:
        found = "no asset"
        for name, track in tracks.items():
            span = f"{counted(len(track.times), 'row')}, {track.times[0]} to {track.times[-1]}"
            found = f"one asset, {name} ({span})"
        raise harness.InputError(
            f"{label} holds {'; '.join([found, *remarks])}. A portfolio needs at least two "
            "assets: give --data several files, a folder, or a table with more columns."
        )
    series = [one for one in series if one.name in tracks]
    filled = [one for one in series if not np.isnan(one.values).all()]
    kind = decide_kind(filled, options.values, days_apart(tracks))
    _refuse_impossible(series, kind)
    times, values, dropped = common_rows(tracks, series, clock)
    names, returns = list(tracks), _returns(values, kind)
    ends = times[len(times) - len(returns) :]
    remarks += dropped + _oddities(names, [str(end) for end in ends], returns, kind)
    span = f"{times[0]} to {times[-1]}" if clock != "lines" else "no dates, taken as oldest first"
    summary = (
        f"Read {label}: {len(names):,} assets ({listed(names)}), {span}, "
        f"{counted(len(times), 'row')} of {_KINDS[kind][0]}"
    )
    note = "; ".join([summary, *remarks]) + "."
    return History(names=names, times=ends, returns=returns, notes=[note], sources=files)


def _tables(files: Sequence[Path], options: Options) -> tuple[dict[Path, Table], list[str]]:
    tables: dict[Path, Table] = {}
    said: dict[str, list[str]] = {}
    size = cells = 0
    for file in files:
        with reading(file.name):
            data = contents(file)
            check_size(size := size + len(data))
            table, remarks = table_in(data, options)
            check_count(cells := cells + table.layout.grid.cells.size, MAX_CELLS, "cells")
        tables[file] = table
        for remark in [*remarks, *table.remarks, *_order_remarks(table)]:
            said.setdefault(remark, []).append(file.name)
    remarks = [
        remark if len(names) == len(files) else f"in {listed(names, 3)}: {remark}"
        for remark, names in said.items()
    ]
    return tables, remarks if len(remarks) <= 20 else [*remarks[:20], "and more of the kind"]


def _order_remarks(table: Table) -> list[str]:
    if table.times is None:
        return []
    steps = np.diff(table.times.instants[table.strips[0].rows]).astype(np.int64)
    if (steps >= 0).all():
        return []
    return ["newest first, so reversed" if (steps <= 0).all() else "rows sorted by date"]


def _chosen_series(tables: Mapping[Path, Table], options: Options) -> list[Series]:
    # A heading that several one-asset files share, such as Rate, is not an asset's name.
    lone = [table.strips[0] for table in tables.values() if len(table.strips) == 1]
    shared = Counter(str(strip.heading) for strip in lone)
    named: dict[Path, list[tuple[str, Strip]]] = {}
    for file, table in tables.items():
        stem, first = unzipped_name(file).stem, table.strips[0]
        generic = len(table.strips) == 1 and first.asset == str(first.heading)
        if generic and shared[first.asset] > 1:
            named[file] = [(stem, first)]
        else:
            named[file] = [(strip.asset or stem, strip) for strip in table.strips]
    names = list(dict.fromkeys(name for strips in named.values() for name, _ in strips))
    check_count(len(names), MAX_ASSETS, "assets")
    rank = {names[column]: k for k, column in enumerate(choose_assets(names, options.assets))}
    series = []
    for file, strips in named.items():
        if chosen := [(name, strip) for name, strip in strips if name in rank]:
            with reading(file.name):
                series += read_series(file.name, tables[file], chosen, options)
    return sorted(series, key=lambda one: rank[one.name])


def _tracks(
    series: Sequence[Series], clock: str, options: Options, remarks: list[str]
) -> dict[str, Track]:
    """The usable assets. Adds to ``remarks``."""
    parts: dict[str, list[Series]] = {}
    for one in series:
        parts.setdefault(one.name, []).append(one)
    tracks, empty, constant, repeated = {}, [], [], set()
    for name, group in parts.items():
        _refuse_namesakes(group)
        track, again = track_of(group, clock)
        repeated.update(again.astype(str).tolist())
        if not len(track.values):
            empty.append(name)
        elif len(track.values) > 2 and np.ptp(track.values) == 0 and name not in options.assets:
            constant.append(name)
        else:
            tracks[name] = track
    if joined := [name for name, group in parts.items() if len(group) > 1]:
        remarks.append(f"joined the columns that share a name ({listed(joined)})")
    if repeated:
        count = counted(len(repeated), "duplicate date")
        remarks.append(f"dropped {count} with equal values (first: {min(repeated)})")
    for names, reason in ((empty, "no values"), (constant, "constant")):
        if names:
            remarks.append(f"dropped {listed(names)} ({reason})")
    return tracks


def _refuse_namesakes(group: Sequence[Series]) -> None:
    first = group[0]
    for other in group[1:]:
        same = np.array_equal(first.values, other.values, equal_nan=True)
        if other.table is first.table and not same:
            raise harness.InputError(
                f"{first.file}: columns {first.strip.column + 1} and {other.strip.column + 1} "
                f"have the duplicate name {first.name!r} but different values. Rename one."
            )


def _refuse_impossible(series: Sequence[Series], kind: str) -> None:
    description, floor = _KINDS[kind]
    for one in series:
        low = one.values <= floor if kind == "prices" else one.values < floor
        absurd = (np.abs(one.values) > 1e50) | ((kind == "prices") & (one.values < 1e-50))
        for row in np.flatnonzero(low | absurd)[:1]:
            cause = "a price at or below zero" if kind == "prices" else "a loss of over 100%"
            raise harness.InputError(
                f"{one.where(int(row))}: {one.values[row]:g} is "
                f"{cause if low[row] else 'out of all range'}. Correct it or leave the cell "
                f"empty; if the values are not {description}, give --param values."
            )


def _returns(values: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    if kind == "prices":
        return net_returns(values)
    if kind == "percent":
        return np.column_stack([hundredths(column) for column in values.T])
    return values - 1.0 if kind == "gross" else values


def _oddities(
    names: Sequence[str], times: Sequence[str], returns: NDArray[np.float64], kind: str
) -> list[str]:
    """Remarks on what is kept as it is, but is more often a fault than a fact."""
    remarks = []
    jumps = np.argwhere((returns > _JUMP - 1) | (returns < 1 / _JUMP - 1))
    if kind == "prices" and len(jumps):
        row, column = jumps[0]
        remarks.append(
            f"kept {counted(len(jumps), 'jump')} by a factor over {_JUMP:g} "
            f"(first: {names[column]} at {times[row]})"
        )
    seen: dict[bytes, str] = {}
    twins = []
    for name, column in zip(names, returns.T, strict=True):
        original = seen.setdefault(hashlib.sha256(column.tobytes()).digest(), name)
        if original != name and len(column):
            twins.append(f"{original} = {name}")
    if twins:
        remarks.append(f"kept assets with equal returns ({listed(twins)})")
    return remarks
