"""Run directories written straight from rows, so that every figure is known beforehand."""

import datetime
import math

import pyarrow as pa
import pyarrow.parquet as pq

from harness._model.verdicts import verdict_of
from harness._store.columns import Row
from harness._store.manifest import Machine, Manifest, SetRecord, SolverRecord
from harness._store.reading import open_run
from harness._store.schema import SCHEMA

MACHINE = Machine("box", "Some CPU", 2, "Linux", "3.11", "openblas", 1, {"numpy": "2.0"})


def row(position, solver="a", form="original", *, error=1e-9, time=1e-3, status="solved", **more):
    """One solve. Its verdict follows from ``status`` and ``error``, as in a real run."""
    defect = more.pop("defect", math.nan if error is None else error)
    cost = more.pop("cost", None if time is None else time / 10)
    return {
        **Row._field_defaults,
        "problem_set": "set",
        "problem": f"p{position}",
        "form": form,
        "solver": solver,
        "accuracy": "default",
        "status": status,
        "message": "",
        "verdict": verdict_of(status, defect, defect, 1e-3).value,
        "evidence": "exact",
        "error": error,
        "defect_low": defect,
        "defect_high": defect,
        "iterations": 10,
        "time": time,
        "time_reformulate": cost,
        "time_solve": None if time is None else time - cost,
        "time_recover": None if time is None else 0.0,
        "time_min": time,
        "time_max": time,
        "machine": MACHINE.name,
        "position": position,
        "digest": f"d{position}",
        "variables": 10,
        "cond_a": 10.0 + position,
        "start": "cold",
        "step": 0,
        **more,
    }


def day(position):
    return datetime.date(2001, 1, 1) + datetime.timedelta(days=position)


def write_run(
    directory, rows, *, cases=None, overlap=1, set_notes=(), harder=(), version="1.0", **manifest
):
    """Store ``rows`` under a manifest that matches them, and open the run."""

    def distinct(*names):
        return list(dict.fromkeys(tuple(row[name] for name in names) for row in rows))

    sets = []
    for (label,) in distinct("problem_set"):
        count = cases or len({row["problem"] for row in rows if row["problem_set"] == label})
        sets.append(
            SetRecord(label, label, {}, count, count, overlap, list(set_notes), {}, dict(harder))
        )
    fields = {
        "harness_version": "0.1.0",
        "started": "2026-01-01T00:00:00Z",
        "command": "harness run",
        "study": {},
        "seed": 0,
        "tolerance": 1e-3,
        "repeat": 1,
        "jobs": 1,
        "sets": sets,
        "forms": [form for (form,) in distinct("form")],
        "solvers": [
            SolverRecord(name, name, accuracy, {}, version, start)
            for name, accuracy, start in distinct("solver", "accuracy", "start")
        ],
        "machines": [MACHINE],
        **manifest,
    }
    (directory / "results").mkdir(parents=True)
    (directory / "run.json").write_text(Manifest(**fields).to_json())
    pq.write_table(pa.Table.from_pylist(rows, SCHEMA), directory / "results" / "part.parquet")
    return open_run(directory)
