"""What ``speed.py`` sets beside the harness: ``speed_rivals.py bare|times|qpbenchmark FOLDER``.

All read ready-made problems from FOLDER, so they pay nothing for building or reformulating.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from time import perf_counter, sleep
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
    """Solve everything, and nothing else."""
    for _, _, problem in problems(folder):
        qpsolvers.solve_problem(problem, "quadprog")


def bare_times(folder: Path) -> None:
    """Time calls for as long as the harness is solving, and print their seconds by form."""
    solves, seconds = list(problems(folder)), defaultdict(list)
    while not (folder / "beside" / "run.json").exists():
        sleep(0.01)
    for form, i, problem in cycle(solves):
        if i % 500 == 0 and (folder / "beside" / "report.md").exists():
            break
        start = perf_counter()
        qpsolvers.solve_problem(problem, "quadprog")
        seconds[form].append(perf_counter() - start)
    print(json.dumps(seconds))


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
    rivals = {"bare": bare_loop, "times": bare_times, "qpbenchmark": with_qpbenchmark}
    rivals[sys.argv[1]](Path(sys.argv[2]))
