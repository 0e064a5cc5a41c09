"""What ``speed.py`` sets beside the harness: ``speed_rivals.py bare|qpbenchmark FOLDER``.

Both read ready-made problems from FOLDER, so they pay nothing for building or reformulating.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import qpsolvers


def problems(folder: Path) -> Iterator[tuple[str, int, qpsolvers.Problem]]:
    """The form, number and problem of each solve, with the forms of a case side by side."""
    stored = dict(np.load(folder / "problems.npz"))
    for i in range(len(stored["original.P"])):
        for form in ("original", "svd"):
            P, q, A, b, lb = (stored[f"{form}.{name}"][i] for name in ("P", "q", "A", "b", "lb"))
            yield form, i, qpsolvers.Problem(P, q, A=A, b=b, lb=lb)


def bare_loop(folder: Path) -> None:
    """Solve everything, and leave the median seconds of a call for each form."""
    seconds: dict[str, list[float]] = {}
    for form, _, problem in list(problems(folder)):
        start = perf_counter()
        qpsolvers.solve_problem(problem, "quadprog")
        seconds.setdefault(form, []).append(perf_counter() - start)
    medians = {form: np.median(values) for form, values in seconds.items()}
    (folder / "bare.json").write_text(json.dumps(medians))


def with_qpbenchmark(folder: Path) -> None:
    """Do what ``qpbenchmark run --solver quadprog --settings default`` does, but the report."""
    import qpbenchmark

    class Rolling(qpbenchmark.TestSet):  # type: ignore[misc]
        title = description = "Rolling windows"
        sparse_only = False

        def __iter__(self) -> Iterator[Any]:
            for form, i, problem in problems(folder):
                yield qpbenchmark.Problem.from_qpsolvers(problem, f"{form}-{i}")

    test_set, table = Rolling(), folder / "qpbenchmark.csv"
    table.unlink(missing_ok=True)
    results = qpbenchmark.Results(table, test_set)
    qpbenchmark.run(test_set, results, only_solver="quadprog", only_settings="default")


if __name__ == "__main__":
    {"bare": bare_loop, "qpbenchmark": with_qpbenchmark}[sys.argv[1]](Path(sys.argv[2]))
