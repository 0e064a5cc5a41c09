"""Which solver, form and accuracy did best on one set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from harness._report.statistics.entries import BASELINE
from harness._report.statistics.pairing import Effect, Pairing
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score


@dataclass(frozen=True)
class Standing:
    """One solver on one set: at its simplest, at its best, and with each remedy that was tried."""

    plain: Score
    best: Score
    trials: list[Pairing]

    @property
    def cure(self) -> Pairing | None:
        """The first remedy that mended a case, and was correct on every case that it was given."""
        return next((p for p in self.trials if p.rescued and p.entry.correct.all()), None)


def standings(results: SetResults) -> list[Standing]:
    """Those of the solvers that attempted a case, the one with the most wrong answers first."""
    found = []
    for label in dict.fromkeys(s.entry.solver.label for s in results.scores if s.cases):
        own = [s for s in results.scores if s.cases and s.entry.solver.label == label]
        plain = min(own, key=_complexity)
        tried = [entry for entry in results.trial if entry.solver.label == label]
        found.append(Standing(plain, best_of(own), [Pairing(e, plain.entry) for e in tried]))
    return sorted(found, key=lambda standing: -standing.plain.wrong)


def best_of(scores: Sequence[Score]) -> Score:
    """The most often correct, and of those the fastest. A tie goes to the simplest."""
    most = max((score.correct, -score.wrong) for score in scores)
    level = [score for score in scores if (score.correct, -score.wrong) == most]
    fastest = min(level, key=lambda score: score.shifted_mean)
    tied = [fastest, *ties_with(fastest, level)]
    return min(tied, key=lambda score: (_complexity(score), score.shifted_mean))


def ties_with(score: Score, scores: Sequence[Score]) -> list[Score]:
    """The others that were correct as often, and are not clearly slower."""
    level = (other for other in scores if other is not score and other.correct == score.correct)
    return [other for other in level if Pairing(other.entry, score.entry).speed != Effect.WORSE]


def _complexity(score: Score) -> tuple[int, bool]:
    entry = score.entry
    steps = sum(part != BASELINE for part in entry.form.split("+"))
    return steps, entry.solver.accuracy != "default"
