"""What a tuning leaves: the held-out rows, the account of the search, and ``tuned.toml``."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from harness._model.given_scales import merged
from harness._running.messages import Pair
from harness._store.manifest import Manifest
from harness._store.reading import RESULTS, part_files
from harness._store.tuning import STUDY_FILE, Configuration, Finalist, Tuning
from harness._store.writing import table_of, write_file, write_manifest, write_part
from harness._study.spec import STUDY_FORMAT_VERSION
from harness._tune.evaluation import Evaluator
from harness._tune.holdout import Split
from harness._tune.race import Race, seconds_of
from harness._tune.recorded_settings import Today
from harness._tune.snippets import LIBRARIES, harness_lines, standalone_lines

#: The settings of the tuning that the tuned study keeps.
_KEPT = ("tolerance", "scale", "seed", "timeout", "proof_timeout", "memory_limit", "plugin")


class Outcome:
    """Gathers the result of a search. ``roles`` names its finalists."""

    def __init__(
        self, evaluator: Evaluator, problems: Split, today: Today | None, space: int
    ) -> None:
        self._evaluator, self._problems, self._today, self._space = (
            evaluator,
            problems,
            today,
            space,
        )
        self._setup = evaluator.plan.setup
        example = evaluator.case(problems.searchable[0])
        assert example is not None
        self._example = example
        self._libraries = today.libraries if today else list(LIBRARIES)
        self._tried: dict[Pair, Configuration] = {}
        self.roles: dict[str, Pair] = {}

    def is_standalone(self, pair: Pair) -> bool:
        """Whether the recorded libraries can run it alone. Without a recording, either will do."""
        found = [self._standalone_lines(library, pair) for library in self._libraries]
        return all(found) if self._today else any(found)

    def conclude(self, race: Race, roles: dict[str, Pair]) -> None:
        self.roles = roles
        for pair in [*race.results, *roles.values()]:
            rows, record = list(race.results.get(pair, {}).values()), self._setup.solvers[pair[0]]
            errors = [row.worst_error for row in rows if row.worst_error is not None]
            self._tried[pair] = Configuration(
                record.label,
                record.accuracy,
                self._setup.forms[pair[1]],
                record.name,
                tried=len(rows),
                missed=sum(not race.is_right(row) for row in rows),
                seconds=seconds_of(rows),
                error=min(max(errors), 1e300) if errors else None,
            )

    def store(self, directory: Path, manifest: Manifest) -> None:
        pairs = list(dict.fromkeys(self.roles.values()))
        solved = [
            [self._evaluator.row(pair, place) for pair in pairs]
            for place in self._problems.held_out
        ]
        rows = [row for group in solved if None not in group for row in group if row]
        positions = sorted({row.position for row in rows})
        asked, recorded = self._evaluator.plan.study, None
        if self._today and not self._today.why_not_comparable(asked.scale):
            recorded = self._today.on(positions, asked.tolerance_in_force)
        tuning = Tuning(
            [Finalist(role, self._tried[p], self._lines(p)) for role, p in self.roles.items()],
            [configuration for configuration in self._tried.values() if configuration.tried],
            self._space,
            len(self._problems.searchable),
            len(self._problems.held_out),
            self._problems.later,
            recorded,
        )
        study = self._study(manifest.study)
        manifest = replace(
            manifest,
            study=study,
            sets=[replace(manifest.sets[0], cases=len(positions))],
            solvers=[self._setup.solvers[i] for i in dict.fromkeys(s for s, _ in pairs)],
            forms=[self._setup.forms[i] for i in dict.fromkeys(f for _, f in pairs)],
            notes=manifest.notes + self._evaluator.plan.case_notes,
            tuning=tuning,
        )
        for path in part_files(directory / RESULTS):  # The search's folder has them too.
            path.unlink()
        (directory / RESULTS).mkdir(exist_ok=True)
        if rows:
            write_part(directory / RESULTS, table_of(rows))
        write_manifest(directory, manifest)
        if Path(name := study["set"][0]["name"]).is_absolute():
            near = {**study["set"][0], "name": os.path.relpath(name, directory.resolve())}
            study = {**study, "set": [near]}
        # Another set brings no scale of its own, so the study holds the recording's too.
        opened = self._evaluator.plan.sets[0]
        if scale := merged(opened.recorded_scale, opened.scale, self._example):
            study = {**study, "scale": scale}
        text = tomli_w.dumps({"format_version": STUDY_FORMAT_VERSION, **study})
        write_file(directory / STUDY_FILE, text)

    def _study(self, whole: dict[str, Any]) -> dict[str, Any]:
        """The chosen configuration on the same set. ``--set`` replaces the set, data and all."""
        solver, form = self.roles["chosen"]
        record, options = self._setup.solvers[solver], self._own_options(solver)
        params = self._evaluator.plan.sets[0].params
        own = {"data": whole["data"]} if "data" in whole else {}
        return {
            "form": self._setup.forms[form],
            "accuracy": record.accuracy,
            **{key: whole[key] for key in _KEPT if key in whole},
            "solver": [{"name": record.name, **({"option": options} if options else {})}],
            "set": [
                {**whole["set"][0], **own, **({"param": params} if whole.get("param") else {})}
            ],
        }

    def _own_options(self, solver: int) -> dict[str, Any]:
        label = self._setup.solvers[solver].label
        return next(
            dict(spec.option) for spec in self._evaluator.plan.study.solver if spec.label == label
        )

    def _standalone_lines(self, library: str, pair: Pair) -> str | None:
        record, form = self._setup.solvers[pair[0]], self._setup.forms[pair[1]]
        solver = self._evaluator.plan.registry.solvers[record.name].plugin
        return standalone_lines(library, solver, record, form, self._example.problem)

    def _lines(self, pair: Pair) -> dict[str, str]:
        record, form = self._setup.solvers[pair[0]], self._setup.forms[pair[1]]
        return {
            library: self._standalone_lines(library, pair)
            or harness_lines(library, record, form, self._own_options(pair[0]))
            for library in self._libraries
        }
