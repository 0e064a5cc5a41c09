"""What a recorded program got wrong, from which line, and what is not known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from harness._model.judgement import Verdict
from harness._report.document import Block, Bullets, Command, Heading, Paragraph
from harness._report.findings.audit_table import by_model
from harness._report.findings.worst import inspect_command, shown_directory
from harness._report.statistics.entries import BASELINE, Columns
from harness._report.statistics.scores import median
from harness._report.wording import command_line, counted, listing, magnitude, without_folders
from harness._store.reading import StoredRun

#: The most lines for the table's rows in a terminal. A long place may take a line of its own.
_MOST_LINES, _LONG_PLACE = 14, 30
_MOST_CAUSES = 6
_NOT_JUDGED = {
    Verdict.FAILED: "ended with no answer",
    Verdict.UNVERIFIED: "unverified",
    Verdict.SKIPPED: "refused by the solver",
}
_WHY = {
    Verdict.WRONG: "is wrong",
    Verdict.FAILED: "has no answer",
    Verdict.UNVERIFIED: "is unverified",
}
#: For each outcome: what it means, and what its cause shows.
_UNSOLVABLE = {
    "infeasible": ("no point meets the constraints", "the constraints that conflict"),
    "unbounded": ("the objective improves without limit", "the variables that run away"),
}


def audit(run: StoredRun, *, published: bool) -> list[Block]:
    """A ``published`` audit shows no folder of this machine, and none of the program's text."""
    if not run.manifest.sets:
        again = command_line("record", "--out", shown_directory(run, published=published))
        return [Paragraph("This recording has not been judged. To judge it:"), Command(again)]
    return list(_Audit(run, published).blocks())


class _Audit:
    def __init__(self, run: StoredRun, published: bool) -> None:
        self._run, self._published, manifest = run, published, run.manifest
        self._directory = shown_directory(run, published=published)
        rows = run.rows.sort_values("position", ignore_index=True)
        self._columns = columns = Columns(rows)
        self._rows = rows = rows.assign(
            judged_error=columns.values["judged_error"],
            barely_determined=rows["barely_determined"] & columns.wrong,
            caller=[self._shown(caller) for caller in rows["caller"]],
            # A solver may also be correct to say so of a problem that only rounding makes solvable.
            outcome=rows["status"]
            .astype(str)
            .where(columns.said_unsolvable & columns.correct, rows["outcome"].astype(str)),
        )
        self._wrong = rows[columns.wrong]
        self._solvable = rows[rows["outcome"] == ""]
        self._judged = int((columns.correct | columns.wrong).sum())
        counts = {
            **(manifest.left_out or {}),
            **{words: int((rows["verdict"] == v).sum()) for v, words in _NOT_JUDGED.items()},
            "still to be judged": sum(record.cases for record in manifest.sets) - len(rows),
        }
        self._not_judged = {words: count for words, count in counts.items() if count > 0}
        self._seen = self._judged + sum(self._not_judged.values())
        # Format 2 has only notes on the solves that have no row.
        self._uncounted = manifest.uncounted or bool(manifest.left_out is None and manifest.notes)

    def blocks(self) -> Iterator[Block]:
        yield Heading(2, "The audit")
        yield Paragraph(self._count())
        table = by_model(self._rows)
        lines = 2 if any(len(row[0].text) > _LONG_PLACE for row in table.rows) else 1
        shown = table.rows if self._published else table.rows[: _MOST_LINES // lines]
        if shown:
            yield replace(table, rows=shown)
        if hidden := len(table.rows) - len(shown):
            yield Paragraph(f"The full report has {counted(hidden, 'more row')}.", "note")
        yield from (Paragraph(self._shown(note)) for note in self._run.manifest.notes)
        if self._judged or len(self._rows) - len(self._solvable) < max(self._seen, 1):
            yield Paragraph(" ".join([*self._conclusion(), *_kinds(self._wrong)]))
        yield from self._worst()
        yield from self._unsolvable()
        yield from self._next_steps()

    def _count(self) -> str:
        one, others = self._seen == 1, self._seen - self._judged
        seen = f"{counted(self._seen, 'solve')} {'was' if one else 'were'} seen"
        causes = [f"{count:,} {words}" for words, count in self._not_judged.items()]
        if not self._seen:
            sentence = "No solve was seen"
        elif not others:
            sentence = f"{seen} and judged"
        else:
            why = listing(causes if len(causes) > 1 else self._not_judged)
            verb = "was" if others == 1 else "were"
            sentence = f"{seen}, and {others:,} {verb} not judged ({why})"
        return sentence + "; there may be more, which could not be counted" * self._uncounted + "."

    def _conclusion(self) -> Iterator[str]:
        judged, wrong, tolerance = self._judged, self._wrong, self._run.tolerance
        at = f"at a tolerance of {tolerance:g}"
        partial = judged < self._seen or self._uncounted
        if not judged:
            yield "Nothing was judged, so the program's answers may be correct or wrong."
        elif wrong.empty:
            answers = f"The {counted(judged, 'judged answer' if partial else 'answer')}"
            others = "any other solve"
            if not self._uncounted:
                others = f"the {counted(self._seen - judged, 'other solve')}"
            but = f", but that says nothing of {others}" * partial
            yield f"{answers} {'is' if judged == 1 else 'are'} correct, {at}{but}."
        else:
            solves = counted(judged, "judged solve" if partial else "solve")
            yield f"{len(wrong):,} of {solves} gave a wrong answer, {at}."
        if len(errors := wrong["judged_error"].dropna()) > 1 and errors.max() > tolerance:
            typical = magnitude(median(errors.to_numpy()))
            size = f"Their relative error is {typical}"
            if wrong["worst_error"].notna().any():
                size = f"Their worst variable is off by {typical} of its scale"
            yield f"{size} at the median, and {magnitude(errors.max())} at worst."

    def _worst(self) -> Iterator[Block]:
        wrong = self._wrong[self._wrong["outcome"] == ""]
        for barely, group in wrong.groupby("barely_determined"):
            row = self._columns.worst_first(group.index.to_numpy())[0]
            some = bool(barely) and len(group) < len(wrong)
            which = " of those with the optimal objective" * some
            yield from self._located(f"The worst{which} is", row)
            if reason := self._columns.reason(row, self._run.tolerance):
                yield Bullets([without_folders(reason, self._run.manifest.command)])

    def _unsolvable(self) -> Iterator[Block]:
        for outcome, (meaning, causes) in _UNSOLVABLE.items():
            if (rows := self._rows[self._rows["outcome"] == outcome]).empty:
                continue
            subject = "1 problem is" if len(rows) == 1 else f"{len(rows):,} problems are"
            yield Paragraph(f"{subject} {outcome}: {meaning}, so no solver or setting will help.")
            yield from self._located("It is" if len(rows) == 1 else "The first is", rows.index[0])
            if lines := self._columns.text("cause", rows.index[0]).splitlines():
                if len(lines) > _MOST_CAUSES:
                    lines[_MOST_CAUSES - 1 :] = ["and more"]
                yield Paragraph(f"These are {causes}:")
                yield Bullets(lines)

    def _located(self, words: str, row: int) -> Iterator[Block]:
        problem, caller = self._columns.text("problem", row), self._rows["caller"][row]
        text = "" if self._published else self._run.manifest.callers.get(caller, "")
        yield Paragraph(f"{words} {problem}, from {caller}. {text}".strip())

    def _next_steps(self) -> Iterator[Block]:
        """At most two commands. Settings are sought only for problems that have a solution."""
        run, solvable = self._run, self._solvable
        steps = list(self._inspections())
        mendable = solvable["verdict"].isin([Verdict.WRONG, Verdict.FAILED]).any()
        if mendable or (self._judged and not steps):
            words = ["tune", "--set", self._directory, "--solver", "all", "--minutes", "2"]
            if run.tolerance != run.manifest.tolerance:
                words += ["--tolerance", f"{run.tolerance:g}"]
            aim = "settings that give correct answers" if mendable else "faster settings"
            steps[1:] = [(f"To look for {aim}:", Command(command_line(*words)))]
        if solver := run.manifest.limited_default:
            package = {"gurobi": "gurobipy"}.get(solver, solver)
            yield Paragraph(
                f"CVXPY chose {solver} by itself, because {package} is installed, and its free "
                "licence refuses all but small models. That is no fault of the program. To undo "
                f"it, name a solver in solve(), or pip uninstall {package} where the program runs "
                "and give the harness an environment of its own."
            )
            if (solvable["verdict"] == Verdict.FAILED).any():
                steps.insert(0, ("To undo that choice:", Command(f"pip uninstall {package}")))
        for purpose, command in steps[:2]:
            yield Paragraph(purpose)
            yield command

    def _inspections(self) -> Iterator[tuple[str, Command]]:
        rows, solvable = self._rows, self._solvable
        for outcome, (_, causes) in _UNSOLVABLE.items():
            for row in rows.index[rows["outcome"] == outcome][:1]:
                yield f"To see {causes}, with more detail:", self._inspection(row)
        for verdict, words in _WHY.items():
            if len(found := solvable.index[solvable["verdict"] == verdict].to_numpy()):
                row = self._columns.worst_first(found)[0] if verdict == Verdict.WRONG else found[0]
                problem = self._columns.text("problem", row)
                yield f"To see why {problem} {words}:", self._inspection(row)

    def _inspection(self, row: int) -> Command:
        problem, solver, form = (self._columns.text(k, row) for k in ("problem", "solver", "form"))
        flags = [("--solver", solver), *[("--form", form)] * (form != BASELINE)]
        return Command(inspect_command(self._directory, problem, flags))

    def _shown(self, text: str) -> str:
        return without_folders(text, self._run.manifest.command) if self._published else text


def _kinds(wrong: pd.DataFrame) -> list[str]:
    """Sets apart the wrong answers that cost nothing and break no limit."""
    if not (barely := int(wrong["barely_determined"].sum())):
        return []
    others = len(wrong) - barely
    verbs = "is feasible and has" if barely == 1 or not others else "are feasible and have"
    subject = f"Of the wrong answers, {barely:,}" if others else "Each wrong answer"
    sentence = f"{subject} {verbs} the optimal objective, so x is barely determined there."
    rest = f"The other {others:,} cost more, break a limit or make a false claim."
    if others == 1:
        rest = "The other costs more, breaks a limit or makes a false claim."
    return [sentence, rest] if others else [sentence]
