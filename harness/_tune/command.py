"""A tuning from start to report: search, choose, try the choice on held-out problems."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from harness._model.errors import InputError
from harness._plugins.registry import load_registry
from harness._plugins.silence import silenced
from harness._running.display import progress_bar, say
from harness._running.messages import Pair
from harness._running.plan import Plan
from harness._running.session import explained, new_directory
from harness._running.supervisor import Supervisor
from harness._store.manifest import Machine, Manifest
from harness._store.reading import open_run
from harness._store.resuming import trying_again
from harness._store.writing import claimed, write_manifest
from harness._study.spec import Study
from harness._tune.evaluation import Evaluator
from harness._tune.holdout import split
from harness._tune.outcome import Outcome
from harness._tune.race import Race, seconds_of
from harness._tune.recorded_settings import Today
from harness._tune.space import FORMS, solver_specs, spec_of_today

#: When each stage ends, as a share of the time. The rest is for the report.
_SEARCH, _CHOICE, _HELD_OUT = 0.7, 0.76, 0.96
_BATCH_SECONDS = 0.5


def tune(
    study: Study, minutes: float, accuracies: Sequence[str] | None, command: str, console: Console
) -> None:
    """Tune on the study's one set, at any ``accuracies`` if that is None, and print the outcome."""
    start = time.monotonic()
    if not 0 < minutes < math.inf:
        raise InputError(f"minutes must be a positive number, but is {minutes:g}")
    if len(study.set) != 1:
        raise InputError("tune needs one --set: a recording, a folder of QP files, or a set's name")
    status = Console(stderr=True)
    with closing(Supervisor("tune", study.memory_limit)) as supervisor:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1):
            today = Today.of(study.set[0])
            if today and study.tolerance is None:
                study = replace(study, tolerance=today.tolerance)
            plan, candidates, current = _plan(study, accuracies, today)
            if today and (obstacle := today.why_not_comparable(study.scale)):
                plan.notes.append(obstacle)
            directory = study.out or new_directory()
            with claimed(directory, "tune") as earlier, explained(directory, status):
                manifest = replace(plan.manifest(command), kind="tune", solvers=[], forms=[])
                if earlier is None:
                    write_manifest(directory, manifest)
                evaluator = Evaluator(plan, supervisor, directory)
                say(status, *plan.notes, *manifest.sets[0].notes)
                say(status, *_resuming(evaluator, earlier, manifest))
                with _clock(start, 60 * minutes, supervisor, status) as (at, progress):
                    try:
                        outcome = _search(evaluator, candidates, current, today, at, progress)
                    finally:
                        evaluator.flush()
                outcome.store(directory, replace(manifest, machines=_machines(evaluator, earlier)))
    _report(directory, console)


def _resuming(evaluator: Evaluator, earlier: Manifest | None, manifest: Manifest) -> Iterator[str]:
    """What becomes of the solves of an earlier tuning."""
    if earlier is None:
        return
    if earlier.judge != manifest.judge:
        yield (
            f"The judges differ: the earlier tuning had judge {earlier.judge}, and this is judge "
            f"{manifest.judge}. Verdicts are never mixed, so its solves are made again."
        )
    elif earlier.scale_of(earlier.sets[0]) != manifest.scale_of(manifest.sets[0]):
        yield "The scales differ from the earlier tuning's, so its solves are made again."
    elif evaluator.resumed:
        yield f"Resuming, with {evaluator.resumed:,} earlier solves."
    if evaluator.unproved:
        yield trying_again(evaluator.unproved)


def _plan(
    study: Study, accuracies: Sequence[str] | None, today: Today | None
) -> tuple[Plan, list[Pair], Pair | None]:
    """The plan of every configuration, the candidates in it, and today's settings."""
    with silenced():
        registry = load_registry(study.plugin)
        specs = solver_specs(study, accuracies, registry)
        repeated = today and spec_of_today(today.solver, registry)
    forms = study.form or FORMS
    extra_specs, extra_forms = ([repeated], [today.form]) if today and repeated else ([], [])
    all_forms = tuple(dict.fromkeys([*forms, *extra_forms]))
    plan = Plan(replace(study, solver=(*specs, *extra_specs), form=all_forms, option={}))
    solvers, names = plan.setup.solvers, plan.setup.forms
    current = (len(solvers) - 1, names.index(today.form)) if today and repeated else None
    own = {spec.label: spec for spec in specs}

    def promise(pair: Pair) -> tuple[int, int]:
        spec = own[solvers[pair[0]].label]
        return len(spec.option), spec.accuracy.index(solvers[pair[0]].accuracy)

    pairs = [
        (solver, form)
        for solver, form in plan.pairs
        if solvers[solver].label in own and ("all" in forms or names[form] in forms)
    ]
    return plan, sorted(pairs, key=promise), current


@contextmanager
def _clock(
    start: float, seconds: float, supervisor: Supervisor, console: Console
) -> Iterator[tuple[Callable[[float], float], Callable[[str], None]]]:
    """When a share of the time is over, and how to show progress. Then the worker is killed."""

    def at(share: float) -> float:
        return start + share * seconds

    timer = threading.Timer(min(at(_HELD_OUT) - time.monotonic(), 1e6), supervisor.stop)
    timer.start()
    try:
        with progress_bar(console, math.ceil(seconds), 0, "Seconds") as bar:
            yield at, lambda words: bar(int(time.monotonic() - start), [words])
    finally:
        timer.cancel()


def _search(
    evaluator: Evaluator,
    candidates: list[Pair],
    current: Pair | None,
    today: Today | None,
    at: Callable[[float], float],
    progress: Callable[[str], None],
) -> Outcome:
    problems = split(evaluator)
    outcome = Outcome(evaluator, problems, today, len(candidates))
    standalone = {pair for pair in candidates if outcome.is_standalone(pair)}
    tolerance = evaluator.plan.study.tolerance_in_force
    race = Race(evaluator, candidates, standalone, problems.searchable, tolerance)
    race.run(at(_SEARCH), progress)

    progress("Timing the best again.")
    if (chosen := race.best(candidates, at((_SEARCH + _CHOICE) / 2))) is None:
        raise InputError("no solve ended in the time given: raise --minutes")
    alone = chosen if chosen in standalone else race.best(standalone, at(_CHOICE))
    roles = {"chosen": chosen, "standalone": alone, "today": current}
    outcome.conclude(race, {role: pair for role, pair in roles.items() if pair is not None})

    finalists = list(dict.fromkeys(outcome.roles.values()))
    typical = seconds_of(race.results[chosen].values()) or 1.0
    count = max(1, min(10, int(_BATCH_SECONDS / typical)))
    for first in range(0, len(problems.held_out), count):
        progress("Solving the held-out problems.")
        places = problems.held_out[first : first + count]
        for _ in places:  # A hang costs a finalist the rest of a batch, which is then asked again.
            evaluator.solve(finalists, places)
    return outcome


def _machines(evaluator: Evaluator, earlier: Manifest | None) -> list[Machine]:
    return [evaluator.machine] if evaluator.machine else earlier.machines if earlier else []


def _report(directory: Path, console: Console) -> None:
    from harness._report.output.files import write_reports

    write_reports(open_run(directory), console=console)
