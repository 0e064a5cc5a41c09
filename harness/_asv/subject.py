"""What the many processes of one asv command share about a study.

asv starts a process for every figure. Most only look a number up, so nothing heavy is imported
until it is needed.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import shutil
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from harness._asv.figures import Solve
from harness._study.spec import Study

if TYPE_CHECKING:
    from harness._asv.commit import Commit

T = TypeVar("T")
#: By solver and form, and then by case.
Results = dict[tuple[str, str], dict[str, Solve]]

_FOLDER = "harness-asv"


class Names(NamedTuple):
    """The benchmarks' parameters, and the commit in which asv discovered them."""

    solvers: list[str]
    forms: list[str]
    #: By the label of their set.
    cases: dict[str, list[str]]
    commit: str | None


def solver_name(label: str, accuracy: str, start: str) -> str:
    """A solver as a parameter, such as ``osqp`` or ``osqp high warm``."""
    return " ".join(
        [label, *(word for word in (accuracy, start) if word not in ("default", "cold"))]
    )


def case_name(problem_set: str, name: str) -> str:
    """A case as a parameter."""
    return f"{problem_set}: {name}"


def start_sharing() -> None:
    """Make the folder for shared results, in the directory that asv gives to ``setup_cache``."""
    shutil.rmtree(_FOLDER, ignore_errors=True)
    Path(_FOLDER).mkdir()


class Subject:
    """A study under asv. It is run once for each commit."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._key = hashlib.sha256(ascii(study).encode()).hexdigest()[:16]
        step = sys.argv[1:2]
        if step == ["discover"] and (folder := self._folder()):  # A new command begins.
            shutil.rmtree(folder, ignore_errors=True)
        if step == ["run_server"]:  # Every benchmark will be a fork of this process.
            self.commit.preload()
        # asv discovers parameters once, and then asks for each combination by its position. In a
        # commit with one solver more or less, results would be filed under another's name.
        self.names = self._shared("names", lambda: self.commit.names())

    @cached_property
    def commit(self) -> Commit:
        """The study in the installed commit."""
        from harness._asv.commit import Commit

        return Commit(self._study)

    @cached_property
    def results(self) -> Results:
        """The installed commit's solves."""
        where = [os.environ.get(name, "") for name in ("ASV_ENV_NAME", "ASV_COMMIT")]
        name = hashlib.sha256(ascii(where).encode()).hexdigest()[:16]
        return self._shared(name, lambda: self.commit.results())

    def solves(self, solver: str, form: str, problem_set: str) -> list[Solve | None]:
        """The solve of each case of a set, or None where it was not attempted."""
        solves = self.results.get((solver, form), {})
        return [solves.get(case) for case in self.names.cases[problem_set]]

    def require_answers(self, solver: str) -> None:
        """Fail if every solve raises, since figures that are all at their worst cannot be flagged.

        A commit that is only being compared with may be in that state.
        """
        groups = [group for (name, _), group in self.results.items() if name == solver]
        tried = [s for group in groups for s in group.values() if s.verdict != "skipped"]
        broken = tried and all(solve.status == "error" for solve in tried)
        if broken and self.names.commit == os.environ.get("ASV_COMMIT"):
            raise RuntimeError(f"every solve of {solver} is an error, as in: {tried[0].message}")

    def _folder(self) -> Path | None:
        # asv's own environments take turns at the commits, and call setup_cache for each turn.
        if environment := os.environ.get("ASV_ENV_DIR"):
            return Path(environment).parent / _FOLDER / self._key
        return Path(_FOLDER, self._key) if Path(_FOLDER).is_dir() else None

    def _shared(self, name: str, compute: Callable[[], T]) -> T:
        """What an earlier process of this command computed, if there was one."""
        folder = self._folder()
        if folder and (folder / name).exists():
            kept: T = pickle.loads((folder / name).read_bytes())
            return kept
        value = compute()
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(pickle.dumps(value))
        return value
