"""What a recorded program got wrong: how often, how far, and from which line."""

from __future__ import annotations

import numpy as np
import pandas as pd

from harness._model.judgement import Evidence, Verdict
from harness._report.document import Block, Bullets, Cell, Command, Heading, Paragraph, tabulate
from harness._report.findings.provenance import notes
from harness._report.findings.worst import shown_directory
from harness._report.statistics.entries import Columns
from harness._report.statistics.results import worst_of
from harness._report.statistics.scores import median
from harness._report.wording import (
    counted,
    duration,
    listing,
    magnitude,
    number,
    shell_word,
    without_folders,
)
from harness._store.reading import StoredRun

_MOST_LINES = 12
_LONGEST_NAME = 20
_OTHERS = {
    Verdict.FAILED: "ended with no answer",
    Verdict.UNVERIFIED: "could not be checked",
    Verdict.SKIPPED: "were refused",
}


def audit(run: StoredRun, *, published: bool) -> list[Block]:
    """A ``published`` audit shows no folder of this machine, and none of the program's text."""
    rows = run.rows.sort_values("position", ignore_index=True)
    if rows.empty:
        return [Paragraph("No solve of the program has been judged.")]
    columns = Columns(rows)
    rows = rows.assign(
        judged_error=columns.values["judged_error"],
        barely_determined=columns.barely_determined & (rows["verdict"] == Verdict.WRONG),
    )
    wrong = rows[rows["verdict"] == Verdict.WRONG]
    directory = shown_directory(run, published=published)
    blocks: list[Block] = [
        Heading(2, "The audit"),
        Paragraph(" ".join([_headline(rows, wrong, run.tolerance), *_kinds(wrong), *_rest(rows)])),
        _by_line(rows),
        Bullets(notes(run.manifest.notes, run.manifest) if published else run.manifest.notes),
    ]
    for barely, group in wrong.groupby("barely_determined"):
        row = worst_of(columns, group.index.to_numpy())
        problem, caller = columns.text("problem", row), columns.text("caller", row)
        which = " of those with the optimal objective" * (bool(barely) and len(group) < len(wrong))
        text = "" if published else run.manifest.callers.get(caller, "")
        reason = without_folders(columns.reason(row, run.tolerance), run.manifest.command)
        blocks += [
            Paragraph(f"The worst{which} is {problem}, from {caller}. {text}".strip()),
            Paragraph(f"{reason} To see more:" if reason else "To see why it is wrong:"),
            _inspection(directory, columns, row),
        ]
    for row in rows.index[rows["verdict"] == Verdict.FAILED][:1]:
        problem = columns.text("problem", row)
        blocks += [
            Paragraph(f"To see why {problem} has no answer, and whether it has a solution at all:"),
            _inspection(directory, columns, row),
        ]
    flawless = (rows["verdict"] == Verdict.CORRECT).all()
    aim = "settings that are as right, and faster" if flawless else "settings that are right"
    words = ["harness", "tune", "--set", directory, "--solver", "all", "--minutes", "2"]
    words += ["--tolerance", f"{run.tolerance:g}"] * (run.tolerance != run.manifest.tolerance)
    return [*blocks, Paragraph(f"To look for {aim}:"), Command(" ".join(map(shell_word, words)))]


def _inspection(directory: str, columns: Columns, row: int) -> Command:
    problem, solver, form = (columns.text(name, row) for name in ("problem", "solver", "form"))
    words = ["harness", "inspect", directory, problem, "--solver", solver]
    words += ["--form", form] * (form != "original")
    return Command(" ".join(map(shell_word, words)))


def _headline(rows: pd.DataFrame, wrong: pd.DataFrame, tolerance: float) -> str:
    answers = counted(len(rows), "solve")
    if wrong.empty:
        right = int((rows["verdict"] == Verdict.CORRECT).sum())
        found = f"{right:,} {'is' if right == 1 else 'are'} right within {tolerance:g}"
        return f"No answer was found wrong. Of {answers}, {found}."
    sentence = f"{len(wrong):,} of {answers} gave a wrong answer, at a tolerance of {tolerance:g}."
    if len(errors := wrong["judged_error"].dropna()) and errors.max() > tolerance:
        typical = magnitude(median(errors.to_numpy()))
        size = f"Their relative error is {typical}"
        if wrong["worst_error"].notna().any():
            size = f"Their worst variable is off by {typical} of its scale"
        sentence += f" {size} at the median, and {magnitude(errors.max())} at worst."
    return sentence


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


def _rest(rows: pd.DataFrame) -> list[str]:
    counts = rows["verdict"].value_counts()
    clauses = [f"{counts[v]:,} {words}" for v, words in _OTHERS.items() if counts.get(v)]
    sentences = [f"Besides, {listing(clauses)}."] if clauses else []
    if weak := int((rows["evidence"] == Evidence.RESIDUALS).sum()):
        return [*sentences, f"No reference was found for {counted(weak, 'problem')}."]
    return [*sentences, "Every problem has a proved or certified reference."]


def _by_line(rows: pd.DataFrame) -> Block:
    groups = [group for _, group in rows.groupby(["caller", "solver", "form"], observed=True)]
    groups.sort(key=lambda group: (-(group["verdict"] != Verdict.CORRECT).sum(), -len(group)))

    def name(group: pd.DataFrame) -> Cell:
        solver, form = group["solver"].iloc[0], group["form"].iloc[0]
        return Cell.of("solver", solver if form == "original" else f"{solver} on {form}")

    def wrong(group: pd.DataFrame) -> Cell:
        count = int((group["verdict"] == Verdict.WRONG).sum())
        return Cell(number(count), tone="bad" if count else "", data={"wrong": count})

    def other(group: pd.DataFrame) -> Cell:
        return Cell.of("neither", (~group["verdict"].isin(["correct", "wrong"])).sum(), number)

    def barely(group: pd.DataFrame) -> Cell:
        return Cell.of("barely_determined", group["barely_determined"].sum(), number)

    columns = {
        "Line": lambda group: Cell.of("caller", group["caller"].iloc[0]),
        "Solver": name,
        "Solves": lambda group: Cell.of("solves", len(group), number),
        "Right": lambda group: Cell.of("right", (group["verdict"] == "correct").sum(), number),
        "Wrong": wrong,
        **({"Of them, barely determined": barely} if rows["barely_determined"].any() else {}),
        **({"Neither": other} if rows["verdict"].isin(list(_OTHERS)).any() else {}),
        "Worst error": _worst_error,
        "Median time": lambda g: Cell.of("median_time", median(np.asarray(g["time"])), duration),
    }
    return tabulate("audit", groups[:_MOST_LINES], columns)


def _worst_error(group: pd.DataFrame) -> Cell:
    """The largest error, with its variable if the answer is wrong."""
    error = group["judged_error"].max()
    worst = group[(group["judged_error"] == error) & (group["verdict"] == Verdict.WRONG)]
    name = next(iter(worst["worst_variable"].dropna()), "")
    short = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    data = {"worst_error": error, "worst_variable": name}
    return Cell(magnitude(error), short and f"in {short}", data=data)
