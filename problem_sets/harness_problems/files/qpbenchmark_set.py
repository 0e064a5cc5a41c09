"""qpbenchmark's Parquet test sets: a row a problem, with its matrices flattened by rows."""

from collections import Counter
from typing import Any

import numpy as np

import harness
from harness_problems.files.assembly import PARTS, assembled, warnings_about
from harness_problems.sources import counted, listed, open_parquet, parsing


def read_test_set(prefix: str, data: bytes) -> harness.Cases:
    """The usable problems, each named ``prefix`` and its own name. A bad row becomes a note."""
    with parsing("Parquet"):
        file = open_parquet(data)
        columns = file.schema_arrow.names
        if missing := [key for key in (*PARTS, "name") if key not in columns]:
            raise harness.InputError(
                f"not a qpbenchmark test set: it has no column {listed(missing)}. "
                "Market data goes to --data."
            )
        table = file.read(columns=[*PARTS, "name"])
        given = [str(name) for name in table["name"].to_pylist()]
    uses = Counter(given)
    names = [name if uses[name] == 1 else f"{name}#{row}" for row, name in enumerate(given)]
    rows, faults, warnings = [], [], []
    for row, name in enumerate(names):
        try:
            found = warnings_about(assembled(_parts(table, row)))
            warnings += [f"{name}: {warning}" for warning in found]
            rows.append(row)
        except harness.InputError as error:
            faults.append(f"skipped problem {name}: {error}")
    if not rows:
        raise harness.InputError("; ".join(["it holds no usable problem", *faults[:3]]))

    usable = [prefix + names[row] for row in rows]

    def build(index: int) -> harness.Case:
        return harness.Case(usable[index], assembled(_parts(table, rows[index])))

    notes = [*_few(faults, "more skipped problem"), *_few(warnings, "more warning")]
    return harness.Cases(len(rows), build, notes=notes, case_names=usable)


def _few(lines: list[str], noun: str, most: int = 10) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], counted(len(lines) - most, noun)]


def _parts(table: Any, row: int) -> dict[str, Any]:
    parts = {}
    for key in PARTS:
        if (cell := table[key][row]).is_valid:
            if not hasattr(cell, "values"):
                raise harness.InputError(f"{key} is not a list of numbers")
            parts[key] = cell.values.to_numpy(zero_copy_only=False)
    n = np.size(parts.get("q", ()))
    if n == 0:
        raise harness.InputError("q is missing or empty")
    for key in ("P", "G", "A"):
        if key in parts:
            if parts[key].size % n:
                raise harness.InputError(f"{key} has {parts[key].size} entries, but q has {n}")
            parts[key] = parts[key].reshape(-1, n)
    return parts
