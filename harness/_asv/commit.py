"""A study as the commit that asv has installed can run it."""

from __future__ import annotations

import math
import os
import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path

from rich.console import Console

from harness._asv.figures import Solve
from harness._asv.replay import Replay
from harness._asv.subject import Names, Results, case_name, solver_name
from harness._model.errors import InputError
from harness._model.problem_set import Case
from harness._plugins.registry import load_registry, why_unavailable
from harness._plugins.silence import silenced
from harness._process.worker import Worker
from harness._running.plan import Plan
from harness._running.session import run_study
from harness._study.spec import SolverSpec, Study


class Commit:
    """The study with the commit's own plugins, and without the solvers that it lacks."""

    def __init__(self, study: Study) -> None:
        study = replace(study, plugin=tuple(map(_as_committed, study.plugin)))
        with silenced():
            self._registry = load_registry(study.plugin)
            self._absent = [spec for spec in study.solver if self._lacks(spec.name)]
        present = tuple(spec for spec in study.solver if spec not in self._absent)
        gone = {spec.label or spec.name for spec in self._absent} | {s.name for s in self._absent}
        option = {k: v for k, v in study.option.items() if k.partition(".")[0] not in gone}
        # A cluster has its own copy of the solver, which is not this commit's.
        self._study = replace(study, solver=present, option=option, repeat=1, scheduler=None)
        self._cases: dict[str, dict[int, Case]] = {}

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self._study)

    def names(self) -> Names:
        """The benchmarks' parameters. Raises ``InputError`` for a study that cannot run."""
        for spec in self._absent:
            if spec.name not in self._registry.solvers or not self._study.solver:
                self._registry.solver(spec.name)  # Raises, and says why.
        solvers = [solver_name(*record.identity) for record in self._plan.setup.solvers]
        # An unavailable solver keeps its place, so that a commit that breaks one is flagged.
        solvers += [name for spec in self._absent for name in self._names_of(spec)]
        cases = {
            label: [case_name(label, case.name) for case in self._cases_of(label).values()]
            for label in self._labels()
        }
        return Names(solvers, list(self._plan.setup.forms), cases, os.environ.get("ASV_COMMIT"))

    def preload(self) -> None:
        """Build every case now. A fault is left for the benchmarks to report."""
        with suppress(InputError):
            for label in self._labels():
                self._cases_of(label)

    def results(self) -> Results:
        """Run the study."""
        for spec in self._absent:
            print(f"This commit lacks the solver {spec.name}.", *self._registry.faults, sep="\n")
        if not self._study.solver:
            return {}
        # asv forks its benchmarks, and the threads of the libraries that store a run do not
        # survive a fork. So the run gets a new process.
        with Worker() as worker, tempfile.TemporaryDirectory() as out:
            study = replace(self._study, out=Path(out))
            return worker.call(_solve, study, timeout=math.inf)

    def replay(self, solver: str, form: str, label: str, solves: list[Solve]) -> Replay:
        """What times the correct ones among the solves of one solver, form and set."""
        records = self._plan.setup.solvers
        record = next(record for record in records if solver_name(*record.identity) == solver)
        pairs = [
            (solve, self._cases_of(label)[solve.position].problem)
            for solve in solves
            # A warm solve depends on all those before it that returned.
            if solve.verdict == "correct"
            or (record.warm and solve.status not in ("timeout", "crash"))
        ]
        registry = self._plan.registry
        plugin = registry.solver(record.name)
        return Replay(plugin, record.options, registry.form(form), record.warm, pairs)

    def _lacks(self, solver: str) -> bool:
        entry = self._registry.solvers.get(solver)
        return solver != "all" and (entry is None or bool(why_unavailable(entry.plugin)))

    def _names_of(self, spec: SolverSpec) -> list[str]:
        settings = product(spec.accuracy or self._study.accuracy, self._study.start)
        return [solver_name(spec.label or spec.name, *setting) for setting in settings]

    def _labels(self) -> list[str]:
        return [opened.spec.label for opened in self._plan.sets]

    def _cases_of(self, label: str) -> dict[int, Case]:
        """A set's chosen cases, by position."""
        if label not in self._cases:
            index, study = self._labels().index(label), self._study
            chosen = self._plan.sets[index].chosen(study.limit, consecutive="warm" in study.start)
            items = self._plan.items(index, range(len(chosen)))
            self._cases[label] = {item.position: case for item, case, _ in items}
        return self._cases[label]


def _solve(study: Study) -> Results:
    from harness._store.reading import open_run

    rows = open_run(run_study(replace(study, no_report=True), Console(quiet=True))).rows
    results: Results = {}
    for row in rows.to_dict("records"):
        solver = solver_name(row["solver"], row["accuracy"], row["start"])
        solves = results.setdefault((solver, row["form"]), {})
        solves[case_name(row["problem_set"], row["problem"])] = Solve(
            *(row[column] for column in Solve._fields)
        )
    return results


def _as_committed(plugin: Path) -> Path:
    """A plugin file of the repository, in asv's checkout of the commit that is being measured.

    The study is read from the working tree. Were its plugins too, they and the neighbours that
    they import would be the same for every commit, and no change would ever show.
    """
    if "ASV_ENV_DIR" not in os.environ:  # An existing environment measures the working tree.
        return plugin
    checkout, plugin = Path(os.environ["ASV_ENV_DIR"], "project"), plugin.resolve()
    home = Path(os.environ.get("ASV_CONF_DIR", ".")).resolve()
    root = next((folder for folder in (home, *home.parents) if (folder / ".git").exists()), None)
    if root is None or not plugin.is_relative_to(root) or not checkout.is_dir():
        return plugin
    committed = checkout / plugin.relative_to(root)
    if committed.exists() or not plugin.exists():
        return committed
    # The commit is older than the plugin, so today's adapter calls that commit's solver.
    committed.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(plugin, committed.with_name(f"uncommitted-{plugin.name}")))
