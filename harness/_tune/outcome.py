"""What a tuning leaves: the held-out rows, the account of the search, and ``tuned.toml``."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from harness._model.arrays import structure_of
from harness._model.errors import InputError
from harness._model.given_scales import merged
from harness._report.findings.worst import inspect_command
from harness._report.statistics.disturbance import most_slowdown
from harness._report.statistics.intervals import block_length
from harness._running.messages import Pair
from harness._store.columns import Row
from harness._store.manifest import Manifest
from harness._store.reading import RESULTS, part_files
from harness._store.recordings import is_recording
from harness._store.tuning import STUDY_FILE, Configuration, Finalist, Tuning
from harness._store.writing import table_of, write_file, write_manifest, write_part
from harness._study.spec import STUDY_FORMAT_VERSION, Study
from harness._tune.advice import Showing, worth_editing
from harness._tune.evaluation import Evaluator
from harness._tune.holdout import Split
from harness._tune.race import Race, seconds_of
from harness._tune.recorded_settings import NO_SOLUTION, Today
from harness._tune.snippets import Edit, Setting, Snippet, snippet
from harness._tune.space import starts_warm

#: The settings of the tuning that the tuned study keeps.
_KEPT = ("tolerance", "scale", "seed", "timeout", "proof_timeout", "memory_limit", "plugin")
#: The role of the best candidate that asks for no more than each edit.
ROLES = {
    Edit.OWN: "own",
    Edit.STANDALONE: "standalone",
    Edit.WARM: "warm",
    Edit.LAST_RESORT: "chosen",
}


def explain_command(study: Study, problem: str) -> str:
    """The command that inspects one problem of the set, built as the tuning built it."""
    source = study.set[0].name
    flags = [("--param", f"{key}={value}") for key, value in study.param.items()]
    flags += [("--data", str(path)) for path in study.data]
    if study.seed and not is_recording(Path(source)):
        flags.append(("--seed", str(study.seed)))
    return inspect_command(source, problem, flags, [str(file) for file in study.plugin])


class Outcome:
    """Runs no solver. It says what each candidate asks of the user, and stores the result."""

    def __init__(self, evaluator: Evaluator, problems: Split, today: Today | None) -> None:
        self._evaluator, self._problems, self._today = evaluator, problems, today
        self._setup = evaluator.plan.setup
        self._options = {spec.label: dict(spec.option) for spec in evaluator.plan.study.solver}
        self._example = next(filter(None, map(evaluator.case, range(len(evaluator.positions)))))
        self._libraries = [today.facts["library"]] if today else ["cvxpy", "qpsolvers"]

    def edits(self, pairs: Sequence[Pair]) -> dict[Pair, Edit]:
        """The candidates that the program could use, each with the least edit that it takes."""
        sample = filter(None, map(self._evaluator.case, self._evaluator.stretch(0)))
        could_start_warm = (self._today and self._today.solver.warm) or (
            len({repr(structure_of(case.problem)) for case in sample}) == 1
        )
        edits: dict[Pair, Edit] = {}
        for pair in pairs:
            setting = self._setting(pair)
            possible = not setting.record.warm or (could_start_warm and starts_warm(setting.solver))
            if possible and (snippets := self._snippets(pair)):
                edits[pair] = min(found.edit for found in snippets.values())
        if pairs and not edits:
            raise InputError(
                "the program's model has a cone, which none of these solvers and forms takes: "
                "tune clarabel or scs on original"
            )
        return edits

    def store(
        self, directory: Path, manifest: Manifest, race: Race, roles: dict[str, Pair], done: int
    ) -> None:
        """``roles`` names the finalists, which were given the first ``done`` held-out problems."""
        pairs = list(roles.values())
        solved = [
            [self._evaluator.row(pair, place) for pair in pairs]
            for place in sorted(self._problems.held_out[:done])
        ]
        held_out = {
            role: [row for group in solved if None not in group and (row := group[index])]
            for index, role in enumerate(roles)
        }
        rows = [row for own in held_out.values() for row in own]
        positions = sorted({row.position for row in rows})
        tuning = self._tuning(race, roles, held_out, positions)
        best = [*tuning.advised] or [*roles]  # Today's replay comes last, if there is one.
        study = self._study(manifest.study, roles[best[-1]])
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
        # TOML cannot hold the undecodable bytes of an old file name. Each becomes a question mark.
        write_file(directory / STUDY_FILE, text.encode(errors="replace"))

    def _tuning(
        self,
        race: Race,
        roles: dict[str, Pair],
        held_out: dict[str, list[Row]],
        positions: list[int],
    ) -> Tuning:
        today, plan = self._today, self._evaluator.plan
        showings, seen = {}, {}
        for role, pair in roles.items():
            missed = filter(None, (self._evaluator.row(pair, p) for p in self._problems.missed))
            seen[role] = {
                row.position: row
                for row in [*race.results.get(pair, {}).values(), *missed, *held_out[role]]
            }
            correct = {position: race.is_correct(row) for position, row in seen[role].items()}
            # The time of a call through the harness is not known, and is no reason to advise one.
            timed = role != "chosen" or not today
            times = np.array([row.time or np.nan for row in held_out[role]]) if timed else None
            waiting = np.array([row.waiting_share for row in held_out[role]], float)
            showings[role] = Showing(correct, times, slowdown=most_slowdown(waiting))

        recorded = program = differs = None
        replay = showings.pop("today", None)
        if today and not today.why_not_comparable(plan.study.scale):
            recorded, failures = today.on(positions), today.missed
            own, times = np.array([time or np.nan for time in recorded.seconds]), None
            if replay and seen["today"]:
                options = self._setup.solvers[roles["today"][0]].options
                differs = today.difference_from(list(seen["today"].values()), options)
                times = None if differs else replay.times
            elif today.facts["library"] == "scipy":
                times = own
            else:
                differs = f"{today.solver.name} could not be run here"
            correct = {position: position not in failures for position in self._evaluator.positions}
            program = Showing(correct, times, own, replay.slowdown if replay else 1.0)

        met = {row.position: row for rows in seen.values() for row in rows.values()}
        unsolvable = {
            p: row.problem for p, row in met.items() if row.remark.startswith(NO_SOLUTION)
        }
        block = block_length(np.array(positions, dtype=int), plan.sets[0].cases.overlap)
        advised = {} if len(unsolvable) == len(met) else worth_editing(program, showings, block)
        unsolvable |= today.unsolvable if today else {}
        names = [unsolvable[position] for position in sorted(unsolvable)]
        return Tuning(
            [self._finalist(role, pair, race) for role, pair in roles.items()],
            [self._configuration(pair, race) for pair, rows in race.results.items() if rows],
            len(race.candidates),
            len(self._problems.searchable),
            len(self._problems.held_out),
            self._problems.later,
            recorded,
            advised,
            differs,
            len(names),
            explain_command(plan.study, names[0]) if names else "",
        )

    def _finalist(self, role: str, pair: Pair, race: Race) -> Finalist:
        snippets = {} if role == "today" else self._snippets(pair)
        lines = {library: found.lines for library, found in snippets.items()}
        packages = dict.fromkeys(name for found in snippets.values() for name in found.packages)
        return Finalist(role, self._configuration(pair, race), lines, list(packages))

    def _configuration(self, pair: Pair, race: Race) -> Configuration:
        rows, record = list(race.results.get(pair, {}).values()), self._setup.solvers[pair[0]]
        errors = [row.worst_error for row in rows if row.worst_error is not None]
        return Configuration(
            record.label,
            record.accuracy,
            self._setup.forms[pair[1]],
            record.name,
            tried=len(rows),
            missed=sum(not race.is_correct(row) for row in rows),
            seconds=seconds_of(rows),
            error=min(max(errors), 1e300) if errors else None,
            start=record.start,
        )

    def _study(self, whole: dict[str, Any], pair: Pair) -> dict[str, Any]:
        """A configuration on the same set. ``--set`` replaces the set, data and all."""
        _, record, form, options = self._setting(pair)
        params = self._evaluator.plan.sets[0].params
        own = {"data": whole["data"]} if "data" in whole else {}
        return {
            "form": form,
            "accuracy": record.accuracy,
            **({"start": record.start} if record.warm else {}),
            **{key: whole[key] for key in _KEPT if key in whole},
            "solver": [{"name": record.name, **({"option": options} if options else {})}],
            "set": [
                {**whole["set"][0], **own, **({"param": params} if whole.get("param") else {})}
            ],
        }

    def _setting(self, pair: Pair) -> Setting:
        record, form = self._setup.solvers[pair[0]], self._setup.forms[pair[1]]
        solver = self._evaluator.plan.registry.solvers[record.name].plugin
        return Setting(solver, record, form, self._options[record.label])

    def _snippets(self, pair: Pair) -> dict[str, Snippet]:
        setting, example = self._setting(pair), self._example.problem
        found = {name: snippet(name, setting, example, self._today) for name in self._libraries}
        return {library: lines for library, lines in found.items() if lines}
