"""What a worker does with a batch: warm up, time the solves, then judge them."""

from __future__ import annotations

import gc
import pickle
from collections.abc import Iterator
from contextlib import suppress
from time import perf_counter
from typing import Any

import numpy as np
from qpsolvers import Problem

from harness._judge.measuring import Judge
from harness._judge.reference import Unknown
from harness._model.answer import Answer, Status
from harness._model.arrays import copied
from harness._model.errors import InputError
from harness._model.problem_set import Case
from harness._plugins.registry import load_registry
from harness._running.child import announce
from harness._running.machine import this_machine
from harness._running.rows import RowMaker
from harness._running.timing import Attempt, attempt
from harness._running.work import Batch, Item, Row, Setup, Stage, cost
from harness._store.manifest import Machine

#: Solves run back to back for this long before they are judged and sent.
_STRETCH_SECONDS = 0.25
#: The hard deadlines for the harness's own steps, for a proof, and for a first solve.
_OVERHEAD_SECONDS, PROOF_SECONDS, _WARM_UP_SECONDS = 600.0, 120.0, 10.0
#: A solver this slow on a tiny problem gains nothing from warm caches.
_SLOW_WARM_UP = 0.05

_WARM_UP = Problem(
    np.array([[2.0, 0.5, 0.0], [0.5, 1.0, 0.0], [0.0, 0.0, 3.0]]),
    np.zeros(3),
    A=np.array([[1.0, 2.0, 4.0], [1.0, 1.0, 1.0]]),
    b=np.array([2.0, 1.0]),
)

#: A solve that is timed and not yet judged: its item, solver, form and repeats.
_Timed = tuple[Item, int, int, list[Attempt]]


class Bench:
    """The plugins of one run, inside a worker."""

    def __init__(self, setup: Setup, worker: str) -> None:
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
        self._place = (self.machine.name, worker)
        self._warm_up_seconds: dict[tuple[int, int], list[float]] = {}
        self._cases: dict[int, Case] = {}

    def run(self, batch: Batch) -> Iterator[list[Row]]:
        """Give the rows of a batch, but for those of pairs whose budget is spent."""
        self._cases = pickle.loads(batch.cases)
        makers: dict[int, RowMaker] = {}
        timed: list[_Timed] = []
        started = perf_counter()
        for solver in range(len(self._solvers)):
            warm = False
            for item in batch.items:
                if not (forms := self._due(batch, item, solver)):
                    continue
                if not warm:
                    self._warm_up(batch, item, solver, forms)
                    warm = True
                timed += self._time(batch, item, solver, forms)
                if batch.cautious or perf_counter() - started > _STRETCH_SECONDS:
                    yield self._judge(batch, timed, makers)
                    timed, warm, started = [], False, perf_counter()
        yield self._judge(batch, timed, makers)

    def _due(self, batch: Batch, item: Item, solver: int) -> list[int]:
        return [
            form
            for form in range(len(self._forms))
            if (key := item.pending.get((solver, form))) is not None
            and (batch.budget[solver, form] > 0 or key in batch.faults)
        ]

    def _options(self, solver: int, timeout: float) -> dict[str, Any]:
        resources = self._solvers[solver].resource_options(timeout)
        return {**resources, **self._setup.solvers[solver].options}

    def _warm_up(self, batch: Batch, item: Item, solver: int, forms: list[int]) -> None:
        """Pay for imports and licence checks, and refill the caches that other work emptied."""
        allowed = max(_WARM_UP_SECONDS, item.timeout)
        for form in forms:
            history = self._warm_up_seconds.setdefault((solver, form), [])
            lost = {(Stage.WARMING_FORM, form), (Stage.WARMING_SOLVER, solver)} & batch.cold
            # The first one may be slow only because it is the first.
            if lost or min(history[1:], default=0.0) > _SLOW_WARM_UP:
                continue
            start = perf_counter()
            problem = copied(_WARM_UP)
            if self._cases[item.position].problem.lb is not None:
                problem.lb = np.zeros(3)
            announce(Stage.WARMING_FORM, form, allowed)
            with suppress(Exception, SystemExit):
                self._forms[form].apply(copied(problem))
            announce(Stage.WARMING_SOLVER, solver, allowed)
            options = self._options(solver, item.timeout)
            attempt(problem, self._forms[form], self._solvers[solver], options)
            if len(history) < 3:
                history.append(perf_counter() - start)

    def _time(self, batch: Batch, item: Item, solver: int, forms: list[int]) -> list[_Timed]:
        """Time one case's forms back to back, in an order that rotates with case and repeat."""
        problem, options = self._cases[item.position].problem, self._options(solver, item.timeout)
        # The grace lets a solver's own limit, which keeps its words, come first.
        deadline = 1.1 * item.timeout + 0.25
        repeats: dict[int, list[Attempt]] = {form: [] for form in forms}
        for repeat in range(self._setup.repeat):
            first = (item.rotation + repeat) % len(forms)
            for form in forms[first:] + forms[:first]:
                key, earlier = item.pending[solver, form], repeats[form]
                if earlier and (earlier[0].answer.status in _FINAL):
                    continue
                if (fault := batch.faults.get(key)) is not None:
                    answer = Answer(fault.status, message=fault.message)
                    result = Attempt(answer, (0.0, fault.seconds, 0.0))
                else:
                    announce(Stage.SOLVING, key, deadline)
                    result = attempt(problem, self._forms[form], self._solvers[solver], options)
                    result = _within(result, item.timeout)
                if result.answer.status in _FINAL:
                    earlier.clear()
                    batch.budget[solver, form] -= cost(
                        result.answer.status, sum(result.parts or ())
                    )
                earlier.append(result)
        return [(item, solver, form, repeats[form]) for form in forms]

    def _judge(self, batch: Batch, timed: list[_Timed], makers: dict[int, RowMaker]) -> list[Row]:
        for item, _, _, attempts in timed:
            if item.position not in makers:
                announce(Stage.PROVING, item.position, PROOF_SECONDS)
                provable = item.position not in batch.unprovable
                judge = _judge_of(self._cases[item.position], provable, attempts[0].answer)
                makers[item.position] = RowMaker(batch.problem_set, item, judge, self._place)
        announce(Stage.OVERHEAD, 0, _OVERHEAD_SECONDS)
        solvers, forms = self._setup.solvers, self._setup.forms
        rows = [
            makers[item.position].row(solvers[s], forms[f], item.pending[s, f], attempts)
            for item, s, f, attempts in timed
        ]
        gc.collect()
        return rows


#: A solve that ends so, on any repeat, is not repeated again.
_FINAL = (Status.TIMEOUT, Status.CRASH, Status.ERROR, Status.UNSUPPORTED, Status.UNLICENSED)


def _judge_of(case: Case, provable: bool, first: Answer) -> Judge:
    """A failure in the search for a reference costs that case its evidence, and not the run."""
    if provable:
        with suppress(ArithmeticError, ValueError, RuntimeError, MemoryError):
            return Judge(case, hint=first.x)
    return Judge(case, Unknown())


def _within(result: Attempt, timeout: float) -> Attempt:
    """An answer that came after the limit is a timeout, whether or not it beat the kill."""
    if result.parts and sum(result.parts) > timeout and result.answer.status is not Status.TIMEOUT:
        message = f"returned {result.answer.status} after the limit of {timeout:g} s"
        return Attempt(Answer(Status.TIMEOUT, message=message), result.parts)
    return result


_bench: Bench


def prepare(setup: Setup, worker: str) -> Machine | str:
    """Make this process ready for a run. Gives its machine, or the reason why it cannot run."""
    global _bench
    try:
        _bench = Bench(setup, worker)
    except InputError as error:
        return str(error)
    # Garbage is collected between stretches, and never on a solver's clock.
    gc.disable()
    gc.freeze()
    return _bench.machine


def run_batch(batch: Batch) -> Iterator[list[Row]]:
    """Run a batch in a prepared process."""
    return _bench.run(batch)
