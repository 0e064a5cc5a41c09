"""The search: rounds on more and more problems, in which a candidate runs only while it could win.

Every decision is worked out afresh from the solves that have been made. So a candidate that was
dropped for being slow comes back when the faster ones turn out wrong, and a search resumes by
being run again.
"""

from __future__ import annotations

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import geometric_mean

from harness._model.judgement import Verdict
from harness._model.verdicts import verdict_of
from harness._running.messages import Pair, cost
from harness._store.columns import Row
from harness._tune.evaluation import Evaluator
from harness._tune.snippets import Edit

_FIRST_ROUND, _GROWTH = 6, 3
#: A candidate that is no more often correct than a leader is dropped once it is this much slower.
_SLOWER = 1.6
#: Times within this factor are a tie. It goes to the one with room under the tolerance.
_TIE, _ROOM = 1.1, 100
#: How many of the best are timed again side by side, and on how many problems.
_PLAY_OFF, _PLAY_OFF_PROBLEMS = 8, 40
#: Once a solver in a form has lost this share of the search to hangs and crashes, it gets no
#: further solves in settings that have yet to be correct.
_PATIENCE = 0.1
#: A solve may take this many times the slowest of a leader, and at least this many seconds.
_LIMIT_FACTOR, _LEAST_LIMIT = 30, 0.25
_BATCH_SECONDS = _RESTART_SECONDS = 1.0


class Race:
    """A candidate is dropped only for one that asks for no larger an edit of the program.

    For a ``recorded`` program, last resorts are tried only while all others have missed a problem.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        candidates: Mapping[Pair, Edit],
        problems: Sequence[int],
        *,
        recorded: bool,
    ) -> None:
        self._evaluator, self.candidates, self._problems = evaluator, candidates, problems
        self._tolerance, self._recorded = evaluator.plan.study.tolerance_in_force, recorded
        #: The rows of each candidate that was tried, by place.
        self.results: dict[Pair, dict[int, Row]] = defaultdict(dict)
        self._misses: Counter[Pair] = Counter()
        #: How many candidates each problem has defeated.
        self._defeats: Counter[int] = Counter()
        #: The seconds that each solver and form has lost, and may lose.
        self._lost: dict[tuple[str, int], float] = defaultdict(float)
        self._may_lose = math.inf
        #: For each round, the candidates that solved all its problems.
        self._finishers: list[list[Pair]] = []
        self._deadline = math.inf

    def run(self, deadline: float, progress: Callable[[str], None]) -> None:
        """Search until every round is over, or until ``deadline`` on the monotonic clock."""
        sizes = [min(_FIRST_ROUND, len(self._problems))]
        while sizes[-1] < len(self._problems):
            sizes.append(min(_GROWTH * sizes[-1], len(self._problems)))
        self._deadline, self._may_lose = deadline, _PATIENCE * (deadline - time.monotonic())
        for number, size in enumerate(sizes):
            # Later rounds have new problems to prove too, so more is kept for them.
            now = time.monotonic()
            share = now + (deadline - now) / max(1.5 * (len(sizes) - number) - 0.5, 1)
            finishers: list[Pair] = []
            self._finishers.append(finishers)
            for candidate in sorted(self.candidates, key=self._rank):
                progress(f"Round {number + 1} of {len(sizes)}.")
                edit = self.candidates[candidate]
                rivals = [pair for pair in finishers if self.candidates[pair] <= edit]
                flawless = {self.candidates[pair] for pair in rivals if not self._misses[pair]}
                if self._recorded and edit is Edit.LAST_RESORT and flawless - {edit}:
                    continue
                # Past its share, a round goes on only for want of a rival that has missed none.
                hurried = time.monotonic() > share and flawless
                if self._finishes(candidate, self._problems[:size], rivals, solving=not hurried):
                    finishers.append(candidate)

    def best(self, edit: Edit, deadline: float) -> Pair | None:
        """The fastest of the most often correct, up to an edit. The top few are timed again."""
        among = {pair for pair, own in self.candidates.items() if own <= edit}
        rounds = ([pair for pair in group if pair in among] for group in reversed(self._finishers))
        # In a search that was too short for one round, whatever solved most is the best guess.
        tried = [pair for pair in among if self.results.get(pair)]
        field = next(filter(None, rounds), sorted(tried, key=lambda p: -self._correct_count(p))[:1])
        if not field:
            return None
        field = sorted(field, key=self._rank)[:_PLAY_OFF]
        field = [pair for pair in field if self._misses[pair] == self._misses[field[0]]]
        shared = [place for place in self._problems if all(place in self.results[p] for p in field)]
        times = self._play_off(field, shared[:_PLAY_OFF_PROBLEMS], deadline)
        tied = [pair for pair in field if times[pair] <= _TIE * min(times.values())]

        def preference(pair: Pair) -> tuple[float, int, float]:
            worst = max(row.defect_high for row in self.results[pair].values())
            return max(worst, self._tolerance / _ROOM), self.candidates[pair], times[pair]

        return min(tied, key=preference)

    def is_correct(self, row: Row) -> bool:
        verdict = verdict_of(row.status, row.defect_low, row.defect_high, self._tolerance)
        return verdict is Verdict.CORRECT

    def _correct_count(self, pair: Pair) -> int:
        return len(self.results[pair]) - self._misses[pair]

    def _rank(self, pair: Pair) -> tuple[int, float]:
        rows = self.results.get(pair, {}).values()
        return self._misses[pair], seconds_of(rows) or math.inf

    def _finishes(
        self, pair: Pair, problems: Sequence[int], rivals: list[Pair], *, solving: bool
    ) -> bool:
        """Take a candidate through the problems, the hardest first, until it cannot win."""
        leader = min(rivals, key=self._rank, default=None)
        family = self._evaluator.plan.setup.solvers[pair[0]].name, pair[1]
        own = self.results.get(pair, {})
        waiting = sorted((p for p in problems if p not in own), key=lambda p: -self._defeats[p])
        while waiting:
            if leader is not None and self._beaten(pair, leader):
                return False
            own = self.results.get(pair, {})
            count = max(2, min(len(own), int(_BATCH_SECONDS / (seconds_of(own.values()) or 1))))
            if unbuilt := [place for place in waiting[:count] if not self._evaluator.case(place)]:
                waiting = [place for place in waiting if place not in unbuilt]
                continue
            hopeless = self._lost[family] > self._may_lose and len(own) == self._misses[pair]
            if solving and not hopeless and time.monotonic() < self._deadline:
                self._evaluator.solve([pair], waiting[:count], limit=self._limit(leader))
            rows = {place: self._evaluator.row(pair, place) for place in waiting[:count]}
            if not (made := {place: row for place, row in rows.items() if row is not None}):
                return False
            for place, row in made.items():
                self.results[pair][place] = row
                self._misses[pair] += not self.is_correct(row)
                self._defeats[place] += not self.is_correct(row)
                self._lost[family] += cost(row.status, (row.time or 0.0) + _RESTART_SECONDS)
            waiting = [place for place in waiting if place not in made]
        return bool(self.results.get(pair))

    def _beaten(self, pair: Pair, leader: Pair) -> bool:
        if self._misses[pair] != self._misses[leader]:
            return self._misses[pair] > self._misses[leader]
        own, theirs = self.results.get(pair, {}), self.results[leader]
        shared = [place for place in own if place in theirs]
        times = [seconds_of(rows[place] for place in shared) for rows in (own, theirs)]
        return len(shared) >= 4 and (times[0] or math.inf) > _SLOWER * (times[1] or 0)

    def _limit(self, leader: Pair | None) -> float:
        limit = (self._deadline - time.monotonic()) / 4
        if leader is not None and not self._misses[leader]:
            slowest = max(row.time or 0.0 for row in self.results[leader].values())
            limit = min(limit, _LIMIT_FACTOR * slowest)
        return max(limit, _LEAST_LIMIT)

    def _play_off(self, field: list[Pair], places: list[int], deadline: float) -> dict[Pair, float]:
        """Times from the search were taken minutes apart, and a machine's speed drifts."""
        for place in places if len(field) > 1 else ():
            if time.monotonic() < deadline:
                self._evaluator.solve(field, [place], repeat=1)
        again = [[self._evaluator.row(pair, place, 1) for pair in field] for place in places]
        whole = [rows for rows in again if None not in rows]
        whole = whole or [[self.results[pair][place] for pair in field] for place in places]
        return {
            pair: seconds_of(row for rows in whole if (row := rows[i])) or math.inf
            for i, pair in enumerate(field)
        }


def seconds_of(rows: Iterable[Row]) -> float | None:
    """The geometric mean of the rows' times; None if none has one."""
    times = [row.time for row in rows if row.time]
    return geometric_mean(times) if times else None
