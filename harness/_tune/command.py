"""A tuning from start to report: search, choose, try the choice on held-out problems."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import product

from rich.console import Console

from harness._model.errors import InputError
from harness._plugins.registry import load_registry
from harness._plugins.silence import silenced
from harness._report.findings.tuning import no_solution
from harness._report.output import files, terminal
from harness._running.display import progress_bar, say
from harness._running.messages import Pair
from harness._running.plan import Plan
from harness._running.session import explained, new_directory
from harness._running.supervisor import Supervisor
from harness._store.manifest import Manifest
from harness._store.reading import open_run
from harness._store.resuming import trying_again
from harness._store.writing import claimed, write_manifest
from harness._study.solvers import nearest_accuracy
from harness._study.spec import Study
from harness._tune.evaluation import Evaluator
from harness._tune.holdout import Split, split
from harness._tune.outcome import ROLES, Outcome, explain_command
from harness._tune.race import Race, seconds_of
from harness._tune.recorded_settings import Today
from harness._tune.space import FORMS, solver_specs, spec_of_today, starts_warm

#: When the search and the choice end, as shares of the time for solving.
_SEARCH, _CHOICE = 0.7, 0.8
#: However long it took to start, this share of the time is for solving.
_LEAST_SOLVING = 0.4
_BATCH_SECONDS = 0.5


def tune(
    study: Study,
    minutes: float,
    accuracies: Sequence[str] | None,
    command: str,
    console: Console,
    start: float,
) -> None:
    """Tune on the study's one set, at any ``accuracies`` if that is None, and print the outcome.

    The minutes count from ``start``, on the monotonic clock.
    """
    if not 0 < minutes < math.inf:
        raise InputError(f"minutes must be a positive number, but is {minutes:g}")
    if len(study.set) != 1:
        raise InputError("tune needs one --set: a recording, a folder of QP files, or a set's name")
    status = Console(stderr=True)
    with closing(Supervisor("tune", study.memory_limit)) as supervisor:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1):
            today = Today.of(study.set[0], study.tolerance)
            if today and len(today.unsolvable) == len(today.run.rows):
                explain = explain_command(study, next(iter(today.unsolvable.values())))
                terminal.show(no_solution(explain), console)
                return
            if today and study.tolerance is None:
                study = replace(study, tolerance=today.run.manifest.study.get("tolerance"))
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
                problems = split(evaluator, today)
                outcome = Outcome(evaluator, problems, today)
                edits = outcome.edits(candidates)
                race = Race(evaluator, edits, problems.searchable, recorded=today is not None)
                files.preload()
                with _clock(start, 60 * minutes, supervisor, status) as (at, progress):
                    try:
                        roles = _finalists(race, at, progress)
                        roles |= {"today": current} if current else {}
                        done = _test(evaluator, race, list(roles.values()), problems, progress)
                    finally:
                        evaluator.flush()
                before = earlier.machines if earlier else []
                machines = [evaluator.machine] if evaluator.machine else before
                outcome.store(directory, replace(manifest, machines=machines), race, roles, done)
    files.write_reports(open_run(directory), console=console)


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
    # A warm start takes the first problems, so it would change what --limit means to others.
    starts = ("cold", "warm") if today and (today.solver.warm or not study.limit) else ("cold",)
    solver = (*specs, *extra_specs)
    plan = Plan(replace(study, solver=solver, form=all_forms, option={}, start=starts))
    for name, asked in product(dict.fromkeys(spec.name for spec in specs), accuracies or ()):
        if (nearest := nearest_accuracy(registry.solver(name), asked)) != asked:
            plan.notes.append(f"{name} cannot be set to {asked}, so {nearest} is tried instead")
    solvers, names, current = plan.setup.solvers, plan.setup.forms, None
    if today and repeated:
        warm = today.solver.warm and starts_warm(registry.solver(repeated.name))
        identity = repeated.label, "default", "warm" if warm else "cold"
        current = [s.identity for s in solvers].index(identity), names.index(today.form)
    own = {spec.label: spec for spec in specs}

    def promise(pair: Pair) -> tuple[int, int]:
        record = solvers[pair[0]]
        spec, other_start = own[record.label], record.warm != bool(today and today.solver.warm)
        return len(spec.option), spec.accuracy.index(record.accuracy) + 2 * other_start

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
    """When a share of the solving is over, and how to show progress. Then the worker is killed."""
    now = time.monotonic()
    # The time that it took to start shows how long this machine will take over the report.
    for_report = max(0.04 * seconds, (now - start) / 2)
    solving = max(start + seconds - for_report - now, _LEAST_SOLVING * seconds)

    def at(share: float) -> float:
        return now + share * solving

    timer = threading.Timer(min(solving, 1e6), supervisor.stop)
    timer.start()
    try:
        with progress_bar(console, math.ceil(seconds), 0, "Seconds") as bar:
            yield at, lambda words: bar(int(time.monotonic() - start), [words])
    finally:
        timer.cancel()


def _finalists(
    race: Race, at: Callable[[float], float], progress: Callable[[str], None]
) -> dict[str, Pair]:
    """The best candidate for each size of edit, unless a smaller edit has the same."""
    race.run(at(_SEARCH), progress)
    progress("Timing the best again.")
    edits, roles = sorted(set(race.candidates.values())), {}
    for number, edit in enumerate(edits, 1):
        best = race.best(edit, at(_SEARCH + (_CHOICE - _SEARCH) * number / len(edits)))
        if best is not None and race.candidates[best] == edit:
            roles[ROLES[edit]] = best
    if not roles:
        raise InputError("no solve ended in the time given: raise --minutes")
    return roles


def _test(
    evaluator: Evaluator,
    race: Race,
    finalists: list[Pair],
    problems: Split,
    progress: Callable[[str], None],
) -> int:
    """Solve held-out problems side by side while there is time, and give how many were begun."""
    slowest = max(seconds_of(race.results.get(pair, {}).values()) or 0.0 for pair in finalists)
    count = max(1, min(10, int(_BATCH_SECONDS / (slowest or 1.0))))
    waiting = [*problems.missed, *problems.held_out]
    while waiting and not evaluator.stopped:
        progress("Solving the held-out problems.")
        places, waiting = waiting[:count], waiting[count:]
        for _ in places:  # A hang costs a finalist the rest of a batch, which is then asked again.
            evaluator.solve(finalists, places)
    return max(len(problems.held_out) - len(waiting), 0)
