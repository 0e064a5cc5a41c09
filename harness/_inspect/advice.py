"""Which form to try. What a solve has shown counts for more than any rule of thumb."""

from __future__ import annotations

from collections import defaultdict

from harness._inspect.causes import Cause, form_to_try
from harness._inspect.view import Rows
from harness._model.judgement import Verdict
from harness._report.document import Block, Bullets, Heading
from harness._report.wording import listing

#: The forms to turn to, in order, when the one that the causes call for does not help.
_STRONGER = ("auto", "auto+refine")
_BAD = (Verdict.WRONG, Verdict.FAILED, Verdict.SKIPPED)


def next_form(causes: list[Cause], solved: Rows, stored: Rows) -> str | None:
    """The form to solve in next, given one solver's solves so far. None when that is enough."""
    cure, bad = form_to_try(causes), _forms([*solved, *stored], *_BAD)
    if set(_forms(solved, Verdict.CORRECT)) - set(bad):
        # The cure is put to the test even so.
        forms = [cure] * (cure != "original")
    else:
        forms = [cure, *_STRONGER]
    return next((form for form in forms if all(row["form"] != form for row in solved)), None)


def advice(causes: list[Cause], solved: Rows, stored: Rows) -> list[Block]:
    """The likely causes, and a form for each solver that did badly on another."""
    rows, cure = [*solved, *stored], form_to_try(causes)
    by_solver = defaultdict(list)
    several = len({row["accuracy"] for row in rows}) > 1
    for row in rows:
        by_solver[row["solver"] + f" ({row['accuracy']})" * several].append(row)
    solvers = defaultdict(list)
    for name, own in by_solver.items():
        if _forms(own, Verdict.WRONG, Verdict.FAILED):
            solvers[_remedy(cure, own)].append(name)
    lines = [f"For {listing(names)}, {remedy}" for remedy, names in solvers.items()]

    troubled = bool(lines) or not _forms(rows, Verdict.CORRECT)
    if not troubled:
        lines = ["No answer was found wrong, so no other form is needed."]
    elif not lines and cure not in ("original", *_forms(rows, *_BAD)):
        lines = [f"Form to try: {cure}"]
    elif not rows:
        lines = ["No form is called for. To see whether a solver is correct, add --solver NAME."]
    sentences = [cause.sentence for cause in causes] or ["None of the measures is out of range."]
    first = ("Likely cause: " if troubled else "Possible difficulty: ") * bool(causes)
    found = [first + sentences[0], *(f"Also: {sentence}" for sentence in sentences[1:])]
    return [Heading(2, "Causes and advice"), Bullets([*found, *lines])]


def _remedy(cure: str, rows: Rows) -> str:
    """The rest of a sentence that starts with the name of a solver that did badly."""
    bad = _forms(rows, *_BAD)
    if correct := [form for form in _forms(rows, Verdict.CORRECT) if form not in bad]:
        return f"use the form {cure if cure in correct else correct[0]}, which was correct."
    for form in (cure, *_STRONGER):
        if form != "original" and all(row["form"] != form for row in rows):
            return f"the form to try next is {form}."
    return (
        f"no form is known to help: {listing(bad)} did not. "
        "Try a tighter --accuracy, or another solver."
    )


def _forms(rows: Rows, *verdicts: Verdict) -> list[str]:
    """The forms on which some solve has one of these verdicts."""
    return list(dict.fromkeys(row["form"] for row in rows if row["verdict"] in verdicts))
