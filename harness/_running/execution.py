"""What a worker does with a batch: warm up, time the solves, then judge them."""

from __future__ import annotations

import gc
import pickle
from collections.abc import Iterator
from itertools import chain
from time import perf_counter
from typing import Any

from harness._judge.finding.proving import some_judge
from harness._judge.finding.usual import usual_judges
from harness._judge.measuring.judge import Judge
from harness._model.answer import Answer, Status
from harness._model.errors import InputError
from harness._model.problem_set import Case
from harness._plugins.registry import load_registry
from harness._process.serving import announce, take_output
from harness._running.crowding import Crowding
from harness._running.machine import this_machine
from harness._running.messages import (
    Batch,
    Item,
    Notice,
    Setup,
    Stage,
    cost,
    proof_deadline,
    reference_notice,
)
from harness._running.proposers import Proposers
from harness._running.rows import Origin, TimedSolve, rows_of
from harness._running.timing import Attempt, Pipeline, lost_attempt
from harness._running.warming import Warmer
from harness._store.columns import Row
from harness._store.manifest import Machine

#: Solves run back to back for this long before they are judged and sent.
_SECONDS_BEFORE_JUDGING = 0.25
#: A worker is killed if a step that is no solve, warm-up or proof takes longer than this.
_OVERHEAD_SECONDS = 600.0


class Executor:
    """The plugins of one run, inside a worker."""

    def __init__(self, setup: Setup, worker: str) -> None:
        self._crowding = Crowding()
        registry = load_registry(setup.plugins)
        for plugin in pickle.loads(setup.objects) if setup.objects else ():
            registry.add_object(plugin)
        self._setup = setup
        self._forms = [registry.form(name) for name in setup.forms]
        self._solvers = [registry.solver(record.name) for record in setup.solvers]
        for solver, record in zip(self._solvers, setup.solvers, strict=True):
            if (version := str(solver.version())) != record.version:
                raise InputError(
                    f"it has {record.name} {version}, and the run is for {record.version}. "
                    "Install the same version everywhere."
                )
        self.machine = this_machine()
        self._name = worker
        self._warmer = Warmer(self._solvers, self._forms)
        self._proposers = Proposers(registry)
        self._cases: dict[int, Case] = {}
        self._judges: dict[int, Judge] = {}

    def run(self, batch: Batch) -> Iterator[list[Row] | Notice]:
        """Give the rows of a batch, but for those of pairs whose budget is spent."""
        if not self._setup.revisits:
            self._judges.clear()
        self._cases.clear()
        gc.collect()  # It is quickest now, when nothing of a batch is held.
        self._cases = pickle.loads(batch.cases)
        timed: list[TimedSolve] = []
        self._crowding.start()
        for solver in sorted({solver for item in batch.items for solver, _ in item.keys}):
            record = self._setup.solvers[solver]
            pipelines, warmed_up = self._pipelines(solver), False
            for item, forms in self._to_solve(batch, solver):
                if not warmed_up:
                    self._warm_up(batch, item, solver, forms)
                    warmed_up = True
                timed += self._time(batch, item, solver, {form: pipelines[form] for form in forms})
                # After a loss, a warm sequence is solved again from its start, so sending its rows
                # early would save no work.
                at_once = batch.judge_each_case and not record.warm
                if at_once or perf_counter() - self._crowding.started > _SECONDS_BEFORE_JUDGING:
                    yield from self._judge(batch, timed)
                    timed, warmed_up = [], False
                    gc.collect()
                    self._crowding.start()
            for pipeline in chain(*pipelines):
                pipeline.close()
        yield from self._judge(batch, timed)

    def _pipelines(self, solver: int) -> list[list[Pipeline]]:
        """One for each form and repeat. A shared workspace would start a repeat at the solution."""
        plugin, warm = self._solvers[solver], self._setup.solvers[solver].warm
        repeats = range(self._setup.repeat)
        return [[Pipeline(form, plugin, warm=warm) for _ in repeats] for form in self._forms]

    def _to_solve(self, batch: Batch, solver: int) -> Iterator[tuple[Item, list[int]]]:
        """Each case that a solver has to solve, with the forms, while its budget lasts."""
        warm = self._setup.solvers[solver].warm
        wanted = [batch.to_solve((solver, form), warm=warm) for form in range(len(self._forms))]
        for item in batch.items:
            if forms := [
                form
                for form, keys in enumerate(wanted)
                if (key := item.keys.get((solver, form))) in keys
                and (batch.budget[solver, form] > 0 or key in batch.lost_solves)
            ]:
                yield item, forms

    def _warm_up(self, batch: Batch, item: Item, solver: int, forms: list[int]) -> None:
        problem, options = self._cases[item.position].problem, self._setup.solvers[solver].options
        warm = self._setup.solvers[solver].warm
        for form in forms:
            stages = {(Stage.WARMING_FORM, form), (Stage.WARMING_SOLVER, solver)}
            if not stages & batch.fatal_warm_ups:
                self._warmer.warm_up((solver, form), problem, options, item.timeout, warm=warm)
        take_output()  # What was printed so far belongs to no solve.

    def _time(
        self, batch: Batch, item: Item, solver: int, pipelines: dict[int, list[Pipeline]]
    ) -> list[TimedSolve]:
        """Time a case's forms back to back, in an order that rotates with case and repeat."""
        forms, options = list(pipelines), self._setup.solvers[solver].options
        attempts: dict[int, list[Attempt]] = {form: [] for form in forms}
        for repeat in range(self._setup.repeat):
            first = (item.rotation + repeat) % len(forms)
            for form in forms[first:] + forms[:first]:
                if repeat and attempts[form][0].answer.status in _NOT_REPEATED:
                    continue
                key = item.keys[solver, form]
                result = self._attempt(batch, item, key, pipelines[form][repeat], options)
                if (status := result.answer.status) in _NOT_REPEATED:
                    attempts[form].clear()
                    for pipeline in pipelines[form]:
                        pipeline.close()
                    take_output()
                    if key not in batch.stored:
                        batch.budget[solver, form] -= cost(status, sum(result.parts or ()))
                attempts[form].append(result)
        record, names = self._setup.solvers[solver], self._setup.forms
        return [
            TimedSolve(item, record, names[form], key, attempts[form])
            for form in forms
            if (key := item.keys[solver, form]) not in batch.stored
        ]

    def _attempt(
        self, batch: Batch, item: Item, key: int, pipeline: Pipeline, options: dict[str, Any]
    ) -> Attempt:
        if key in batch.lost_solves:
            return lost_attempt(batch.lost_solves[key])
        # The kill comes a little late, so that a solver can stop itself and give its own message.
        announce(Stage.SOLVING, key, 1.1 * item.timeout + 0.25)
        result = pipeline.attempt(self._cases[item.position].problem, options, item.timeout)
        if output := take_output():
            result = result._replace(output=output)
        return _timeout_if_late(result, item.timeout)

    def _judge(self, batch: Batch, timed: list[TimedSolve]) -> Iterator[list[Row] | Notice]:
        """Find the references that the timed solves lack, and give their rows."""
        waiting_share = self._crowding.waiting_share()
        judges, seconds = self._judges, self._setup.proof_seconds
        due = [solve for solve in timed if solve.item.position not in judges]
        hints = {s.item.position: x for s in due if (x := s.attempts[0].answer.x) is not None}
        announce(Stage.OVERHEAD, 0, _OVERHEAD_SECONDS)
        # The usual problems are proved together, and each of the rest gets a search of its own.
        judges |= usual_judges(self._cases, hints)
        for position in dict.fromkeys(solve.item.position for solve in due):
            if position not in judges:
                announce(Stage.PROVING, position, proof_deadline(seconds))
                case = self._cases[position]
                if notice := reference_notice(case):
                    yield Notice(self._name, notice)
                fault = batch.lost_proofs.get(position)
                judges[position] = some_judge(case, self._proposers, fault, seconds)
                if notice:
                    yield Notice(self._name, "")
        # Measuring an answer may need a proof too, of the values of its auxiliary variables.
        announce(Stage.OVERHEAD, 0, _OVERHEAD_SECONDS + seconds)
        origin = Origin(batch.problem_set, self.machine.name, self._name, waiting_share)
        yield rows_of(timed, [judges[solve.item.position] for solve in timed], origin)


#: A solve that ends so, on any repeat, is not repeated again.
_NOT_REPEATED = (Status.TIMEOUT, Status.CRASH, Status.ERROR, Status.UNSUPPORTED, Status.UNLICENSED)


def _timeout_if_late(result: Attempt, timeout: float) -> Attempt:
    """An answer that came after the limit is a timeout, whether or not it beat the kill."""
    if result.parts and sum(result.parts) > timeout and result.answer.status is not Status.TIMEOUT:
        message = f"returned {result.answer.status} after the limit of {timeout:g} s"
        late = Answer(Status.TIMEOUT, message=message, traceback=result.answer.traceback)
        return result._replace(answer=late)
    return result


_executor: Executor


def prepare(setup: Setup, worker: str) -> Machine | str:
    """Make this process ready for a run. Gives its machine, or the reason why it cannot run."""
    global _executor
    try:
        _executor = Executor(setup, worker)
    except InputError as error:
        return str(error)
    # Garbage is collected between periods of solves, and never while a solver is timed.
    gc.disable()
    gc.freeze()
    return _executor.machine


def run_batch(batch: Batch) -> Iterator[list[Row] | Notice]:
    """Run a batch in a prepared process."""
    return _executor.run(batch)
