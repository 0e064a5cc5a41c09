"""Seeing a batch through, however many worker processes it costs."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING

from harness._model.answer import Status
from harness._model.errors import InputError
from harness._process.worker import ProcessLost, Worker
from harness._running.messages import Batch, Fault, Finished, Notice, Setup, Stage, charge
from harness._store.columns import Row

if TYPE_CHECKING:
    from harness._store.manifest import Machine

_PRELOADED = "harness._running.execution"
_START_SECONDS = 300.0
#: Workers that may be lost in a row with no solve to blame, before the run gives up.
_UNEXPLAINED = 4


class Stopped(Exception):
    """The supervisor was told to stop."""


class Supervisor:
    """Owns one worker process at a time. It starts the first at once, to hide its imports."""

    def __init__(self, name: str, memory_limit: int | None) -> None:
        self._name, self._memory_limit = name, memory_limit
        self._lock = threading.Lock()
        self._stopped = False
        self._worker = Worker(memory_limit, [_PRELOADED])
        self._machine: Machine | None = None
        self._fatal_warm_ups: set[tuple[int, int]] = set()

    def stop(self) -> None:
        """Kill the worker and start no other. Any thread may call this."""
        with self._lock:
            self._stopped = True
            self._worker.kill()

    def close(self) -> None:
        """Stop, and release the worker's resources. For when no thread is running a batch."""
        self.stop()
        self._worker.close()

    def run(self, setup: Setup, batch: Batch) -> Iterator[list[Row] | Notice | Finished]:
        """Give the batch's rows as they come. A lost worker costs the row that it was on."""
        from harness._running.execution import run_batch

        batch = replace(
            batch,
            budget=dict(batch.budget),
            stored=set(batch.stored),
            fatal_warm_ups=self._fatal_warm_ups,
        )
        solves = sum(len(item.keys) for item in batch.items)
        losses: Counter[tuple[int, int]] = Counter()
        start = None
        while True:
            try:
                machine = self._prepared(setup)
                start = start or perf_counter()
                for event in self._worker.stream(run_batch, batch):
                    if not isinstance(event, Notice):
                        losses.pop((Stage.OVERHEAD, 0), None)
                        batch.stored.update(row.key for row in event)
                        charge(batch.budget, event, setup)
                    yield event
                break
            except ProcessLost as lost:
                self._replace_worker()
                yield Notice(self._name, "")
                losses[lost.stage, lost.subject] += 1
                self._blame(batch, lost, losses[lost.stage, lost.subject])
        yield Finished(batch.problem_set, solves, perf_counter() - start, machine)

    def _prepared(self, setup: Setup) -> Machine:
        from harness._running.execution import prepare

        if self._machine is None:
            reply = self._worker.call(prepare, setup, self._name, timeout=_START_SECONDS)
            if isinstance(reply, str):
                raise InputError(f"the worker {self._name} cannot take part: {reply}")
            self._machine = reply
        return self._machine

    def _replace_worker(self) -> None:
        with self._lock:
            if self._stopped:
                raise Stopped
            self._worker.close()
            self._worker, self._machine = Worker(self._memory_limit, [_PRELOADED]), None

    def _blame(self, batch: Batch, lost: ProcessLost, times: int) -> None:
        batch.cautious = True
        if lost.stage == Stage.OVERHEAD:
            if times >= _UNEXPLAINED:
                raise InputError(f"worker processes keep failing outside any solve: {lost}")
        elif lost.cause in ("killed", "memory") and times == 1:
            # Someone else may have sent the signal, or an earlier solve taken the memory.
            return
        elif lost.stage == Stage.SOLVING:
            status = Status.TIMEOUT if lost.cause == "deadline" else Status.CRASH
            batch.faults[lost.subject] = Fault(
                status, lost.message, lost.seconds, lost.stack, lost.output
            )
        elif lost.stage == Stage.PROVING:
            if lost.subject in batch.unprovable:
                raise InputError(f"a case of {batch.problem_set} cannot be judged: {lost}")
            batch.unprovable[lost.subject] = lost.message
        else:
            self._fatal_warm_ups.add((lost.stage, lost.subject))
