"""The harness's own cost.

Storing and reporting are imported where they are used. asv forks each benchmark from a process
that has imported this module, and pyarrow's threads do not survive a fork.
Relative paths are in an empty directory that asv makes for the benchmark and then removes.
"""

import os
import subprocess
import sys
from itertools import cycle, islice
from pathlib import Path

import harness
from harness._judge.finding.proving import judge_of

from ._subjects import CASES
from ._timing import Timed

_SOLVER, _SET = "quadprog", "sp500-rolling"


class StartUp(Timed):
    """A command in a new interpreter. ``--help`` loads no plugin, and ``list`` loads them all."""

    params = (["--help", "list"],)
    param_names = ("command",)

    def time_command(self, command: str) -> None:
        words = [sys.executable, "-m", "harness", command]
        subprocess.run(words, stdout=subprocess.DEVNULL, check=True)


class Judging(Timed):
    """Four passes of proving each case's solution and measuring one answer against it."""

    def setup(self) -> None:
        self.claims = [(case, harness.solve(case.problem, _SOLVER)) for case in CASES]
        self._judge()

    def _judge(self) -> None:
        for case, answer in self.claims:
            judge_of(case, list).measure(answer)

    def time_judge(self) -> None:
        self.laps(4, self._judge)


class Storing(Timed):
    """Four times, writing 2,000 rows into a result file and reading them back."""

    def setup(self) -> None:
        from harness._store.reading import read_results
        from harness._store.schema import SCHEMA

        table, _ = read_results(_stored_run(), SCHEMA.names)
        rows = [tuple(row.values()) for row in table.to_pylist()]
        self.rows = list(islice(cycle(rows), 2000))
        self._store()

    def _store(self) -> None:
        from harness._store.reading import read_part
        from harness._store.writing import table_of, write_part

        write_part(Path(), table_of(self.rows), "part.parquet")
        read_part(Path("part.parquet"))

    def time_store(self) -> None:
        self.laps(4, self._store)


class Reporting(Timed):
    """Twice, reading a small run and writing its Markdown and HTML reports."""

    def setup(self) -> None:
        self.directory = _stored_run()
        self._report()

    def _report(self) -> None:
        from harness._report.output.files import write_reports
        from harness._store.reading import open_run

        write_reports(open_run(self.directory))

    def time_report(self) -> None:
        self.laps(2, self._report)


def _stored_run(cases: int = 40) -> Path:
    """A small run by the installed commit. In asv's own environments, later rounds reuse it."""
    home, commit = os.environ.get("ASV_ENV_DIR", "."), os.environ.get("ASV_COMMIT", "installed")
    directory = Path(home, "stored-runs", f"{commit}-{_SOLVER}-{_SET}-{cases}")
    if not (directory / "report.html").exists():
        harness.run(solver=_SOLVER, set=_SET, limit=cases, out=directory, progress=False)
    return directory


def peakmem_run() -> None:
    """The process that plans, stores and reports a run. The solver is in a worker."""
    harness.run(solver=_SOLVER, set=_SET, limit=500, out="run", progress=False)
