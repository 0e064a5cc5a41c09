"""Opening a stored run."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from harness._model.installing import IS_LITE
from harness._model.verdicts import checked_tolerance, verdict_of
from harness._store.columns import Row
from harness._store.json_part import frame_of
from harness._store.manifest import Manifest, read_manifest

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

RESULTS, TRIAL = "results", "trial"
#: The columns that only ``inspect`` shows.
_BULKY = ("x", "traceback", "output")


@dataclass(frozen=True)
class StoredRun:
    """A run as reports see it.

    ``rows`` has the columns of the schema but the bulky ones. Its text columns are categorical,
    its ``date`` is datetime64, and a missing number is NaN. Its verdicts are at ``tolerance``.
    """

    directory: Path
    manifest: Manifest
    rows: pd.DataFrame
    tolerance: float
    #: Result files that could not be read. Their solves count as not attempted.
    damaged: list[str]
    #: The solves of the trial of remedies, like ``rows``. None unless it was made for these rows.
    trial: pd.DataFrame | None = None


def open_run(directory: Path, tolerance: float | None = None) -> StoredRun:
    """Read a run, finished or not, with verdicts at ``tolerance``, or else at its study's."""
    manifest = read_manifest(directory)
    if tolerance is None:
        tolerance = manifest.study.get("tolerance", manifest.tolerance)
    tolerance = checked_tolerance(tolerance)

    def judged(folder: Path) -> tuple[pd.DataFrame, list[str]]:
        rows, damaged = _read_rows(folder, [name for name in Row._fields if name not in _BULKY])
        if tolerance != manifest.tolerance:
            rows["verdict"] = verdicts_at(rows, tolerance)
            rows = rows.astype({"verdict": "category"})
        return rows, damaged

    rows, damaged = judged(directory)
    run = StoredRun(directory, manifest, rows, tolerance, damaged)
    if (folder := trial_folder(run)).is_dir() and len(trial := judged(folder)[0]):
        return replace(run, trial=trial)
    return run


def trial_folder(run: StoredRun) -> Path:
    """It is named for the results that it was made for, so that no other results find it."""
    digest = hashlib.blake2b(run.rows["key"].sort_values().to_numpy().tobytes(), digest_size=8)
    digest.update(repr(run.manifest.study.get("tolerance")).encode())
    return run.directory / TRIAL / digest.hexdigest()


def _read_rows(directory: Path, columns: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    paths = part_files(directory / RESULTS)
    if IS_LITE and all(path.suffix == ".json" for path in paths):
        return frame_of(paths, columns), []
    table, damaged = read_results(directory, columns)
    # Columns are converted and freed one at a time, so a large run is not in memory twice.
    rows = table.to_pandas(
        strings_to_categorical=True,
        date_as_object=False,
        split_blocks=True,
        self_destruct=True,
        use_threads=False,
    )
    return rows, damaged


def verdicts_at(rows: pd.DataFrame, tolerance: float) -> list[str]:
    """The verdict of each row at a tolerance."""
    measured = zip(rows["status"], rows["defect_low"], rows["defect_high"], strict=True)
    return [verdict_of(*row, tolerance).value for row in measured]


def read_frame(directory: Path) -> pd.DataFrame:
    """Every column of a run, as ``pandas.read_parquet`` gives them, in the order of the cases."""
    table, _ = read_results(directory, Row._fields)
    order = ["problem_set", "position", "solver", "accuracy", "start", "form"]
    frame: pd.DataFrame = table.sort_by([(name, "ascending") for name in order]).to_pandas()
    return frame


def read_results(directory: Path, columns: Sequence[str]) -> tuple[pa.Table, list[str]]:
    """Some columns of every readable result file, and the names of the other files."""
    import pyarrow as pa

    from harness._store.schema import SCHEMA

    tables, damaged = [SCHEMA.empty_table().select(columns)], []
    for path in part_files(directory / RESULTS):
        if (table := read_part(path)) is None:
            damaged.append(path.name)
        else:
            tables.append(table.select(columns))
    return pa.concat_tables(tables), damaged


def part_files(folder: Path) -> list[Path]:
    """The result files of a folder. Like pandas, it passes over hidden ones."""
    paths = [*folder.glob("*.parquet"), *folder.glob("part-*.json")]
    return sorted(path for path in paths if path.name[0] not in "._")


def read_part(path: Path) -> pa.Table | None:
    """The rows of one result file, or None if it is damaged."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from harness._store.schema import SCHEMA

    content = path.read_bytes()
    try:
        if path.suffix == ".json":
            table = pa.Table.from_pylist(json.loads(content))
        else:
            file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
            table = file.read(use_threads=False)
        for name, value in Row._field_defaults.items():  # Earlier formats lack these columns.
            if name not in table.column_names:
                column = pa.repeat(pa.scalar(value, SCHEMA.field(name).type), len(table))
                table = table.append_column(name, column)
        return table.select(SCHEMA.names).cast(SCHEMA)
    except (pa.ArrowException, OSError, AttributeError, KeyError, TypeError, ValueError):
        return None
