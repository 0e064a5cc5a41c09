"""What became of each claim: a sentence, and the table behind it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from harness._paper.claims import (
    Finding,
    Replication,
    convergence_finding,
    counting,
    iterations_finding,
    published_ratio,
    time_finding,
)
from harness._paper.published import Publication
from harness._report.document import Cell, Table
from harness._report.statistics.entries import BASELINE
from harness._report.statistics.intervals import Estimate
from harness._report.wording import counted, factor, percent, points, span, with_interval

#: Comparisons that could not show a gain count neither for the claim nor against it.
_MUTE = (Finding.NO_CLAIM, Finding.NO_ROOM, Finding.UNDECIDED, Finding.BUSY)


@dataclass(frozen=True)
class Claim:
    title: str
    outcome: str
    #: What the run did with the paper's own solvers, as a verb: "found", say.
    verdict: str
    table: Table
    #: How it was judged.
    note: str


def judge_claims(paper: Publication, replications: Sequence[Replication]) -> list[Claim]:
    def claim(
        title: str,
        find: Callable[[Replication], Finding],
        figures: dict[str, Callable[[Replication], str]],
        note: str,
        ratios: tuple[Callable[[Replication], Estimate], str, str] | None = None,
    ) -> Claim:
        rows = [
            [t.experiment.title, t.name, find(t), *(show(t) for show in figures.values())]
            for t in replications
        ]
        cells = [[Cell(str(text)) for text in row] for row in rows]
        table = Table("", ["Model", "Solver", "Finding", *figures], cells, labels=3)
        found = [(each, find(each)) for each in counting(replications)]
        own = [finding for each, finding in found if each.own]
        others = [finding for each, finding in found if not each.own]
        claimed = [each for each, finding in found if finding not in _MUTE]
        sentences = [_outcome("the paper's own solvers", own), _outcome("other solvers", others)]
        sentences.append(_ranges(claimed, *ratios) if ratios else "")
        outcome = " ".join(filter(None, sentences)) or "No solver has results in both forms."
        return Claim(title, outcome, _verdict(own), table, note)

    least, most = paper.time_saving
    legend = f"Ratios are {paper.form} / {BASELINE}."
    return [
        claim(
            "Better convergence",
            convergence_finding,
            {
                "Paper": _published_rates,
                "Converged": lambda t: _rates(t.before.claimed_rate, t.after.claimed_rate),
                "Change": lambda t: with_interval(t.convergence, points),
                "Correct": lambda t: _rates(t.before.correct_rate, t.after.correct_rate),
                "Change in correct": lambda t: with_interval(t.pairing.gain, points),
            },
            "Judged as the paper does, on how often the solver says that it converged. "
            "Changes are in percentage points, and have no interval where no case changed.",
        ),
        claim(
            "Fewer iterations",
            iterations_finding,
            {
                "Paper": lambda t: factor(published_ratio(t, "iterations", "mean")),
                "All solves": lambda t: with_interval(t.total_iterations, factor),
                "Both correct": lambda t: with_interval(t.pairing.iterations, factor),
            },
            f"{legend} Judged on all solves, since the paper's gain comes from those that "
            "failed to converge.",
            (lambda replication: replication.total_iterations, "iterations", "mean"),
        ),
        claim(
            f"{least:.0%} to {most:.0%} less time",
            lambda replication: time_finding(replication, least),
            {
                "Paper": lambda t: factor(published_ratio(t, "time", "total")),
                "Both correct": lambda t: with_interval(t.pairing.time, factor),
                "Solve only": lambda t: with_interval(t.pairing.solve_time, factor),
                "All solves": lambda t: with_interval(t.total_time, factor),
            },
            f"{legend} Judged on the cases that are correct in both forms. It holds if the "
            f"whole interval is at or below {1 - least:.2f}. Solve only leaves out the cost of "
            "reformulating. All solves is the ratio of the totals, as in the paper.",
            (lambda replication: replication.pairing.time, "time", "total"),
        ),
    ]


def _outcome(solvers: str, findings: Sequence[Finding]) -> str:
    counts = Counter(findings)
    mute = [f"in {counts.pop(finding)}, {finding}" for finding in _MUTE if finding in counts]
    among, held = counted(counts.total(), "comparison"), counts.pop(Finding.REPRODUCED, 0)
    rest = [f"{finding} in {count}" for finding, count in counts.most_common()]
    if not (held or rest):
        return f"With {solvers}, it was not tested ({'; '.join(mute)})." if mute else ""
    reasons = "; ".join([*rest, *(clause.replace(",", " more,") for clause in mute)])
    return f"With {solvers}, it held in {held} of {among}{f' ({reasons})' * bool(reasons)}."


def _verdict(findings: Sequence[Finding]) -> str:
    if not (decided := set(findings) - set(_MUTE)):
        return "could not test"
    if decided <= {Finding.NO_DIFFERENCE, Finding.OPPOSITE}:
        return "did not find"
    return "found" if decided == {Finding.REPRODUCED} else "partly found"


def _ranges(
    replications: Sequence[Replication],
    ours: Callable[[Replication], Estimate],
    quantity: str,
    statistic: str,
) -> str:
    """The sizes of the ratios, without which a gain of 3% would read like the paper's."""
    if not (measured := [each for each in replications if ours(each).has_interval]):
        return ""
    here = span([ours(each).value for each in measured], factor)
    there = span([published_ratio(each, quantity, statistic) for each in measured], factor)
    return f"Reformulating multiplied the {quantity} by {here} here, and by {there} in the paper."


def _published_rates(replication: Replication) -> str:
    before, after = replication.experiment.before, replication.experiment.after
    return f"{before.rate[replication.column]:g}% → {after.rate[replication.column]:g}%"


def _rates(before: Estimate, after: Estimate) -> str:
    return f"{percent(before.value, 2)} → {percent(after.value, 2)}"
