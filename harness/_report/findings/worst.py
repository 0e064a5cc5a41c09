"""The worst answers, each with the command that explains it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from harness._model.answer import Status
from harness._model.judgement import Verdict
from harness._model.measure import distinct_digits
from harness._report.document import Block, Command, Fold, Paragraph
from harness._report.statistics.entries import BASELINE, Entry
from harness._report.statistics.results import SetResults
from harness._report.wording import as_argument, magnitude, shell_word, without_folders
from harness._store.reading import StoredRun


def shown_directory(run: StoredRun, *, published: bool) -> str:
    """Written reports get published, so they hold no absolute path that the user did not type."""
    hidden = run.directory.is_absolute() and str(run.directory) not in run.manifest.command
    return "." if published and hidden else as_argument(run.directory)


def worst_cases(run: StoredRun, results: SetResults) -> Iterator[Block]:
    if not results.worst:
        return
    directory = shown_directory(run, published=True)
    place = " Run the commands in the run directory." * (directory == ".")
    note = f"A command shows what is off. Another case's name works in it too.{place}"
    blocks: list[Block] = [Paragraph(note, "note")]
    for entry, row in results.worst:
        account = without_folders(_account(entry, row, run.tolerance), run.manifest.command)
        blocks.append(Paragraph(account, anchor=f"row-{row}"))
        blocks.append(inspection(run, directory, entry, row, published=True))
    yield Fold("The worst answer of each solver and form, with the command to inspect it", blocks)


def worst_variable(entry: Entry, row: int) -> str:
    """A clause on the variable that is furthest off. Empty for a row of an earlier judge."""
    values, name = entry.columns.values, entry.columns.text("worst_variable", row)
    value, true_value = (values[column][row] for column in ("worst_value", "worst_right_value"))
    value, true_value = distinct_digits(value, true_value)
    return name and f"{name} is {value} for a true value of {true_value}"


def _account(entry: Entry, row: int, tolerance: float) -> str:
    problem, verdict, status, message = (
        entry.columns.text(name, row) for name in ("problem", "verdict", "status", "message")
    )
    error = float(entry.columns.values["judged_error"][row])
    text = f"{problem}, {entry.title}: {verdict}, with status {status}"
    text += f" and error {magnitude(error)}" if error >= 0 else ""
    text += f" ({message[:200]})" if message and status != Status.SOLVED else ""
    reason = "" if verdict == Verdict.FAILED else entry.columns.reason(row, tolerance)
    return f"{text}. {reason}".rstrip()


def inspection(
    run: StoredRun, directory: str, entry: Entry, row: int, *, published: bool
) -> Command:
    """The command that explains one row."""
    flags = [("--set", entry.problem_set.label), ("--solver", entry.solver.label)]
    if entry.form != BASELINE:
        flags.append(("--form", entry.form))
    if any(solver.accuracy != "default" for solver in run.manifest.solvers):
        flags.append(("--accuracy", entry.solver.accuracy))
    files = run.manifest.study.get("plugin", ())
    plugins = [shown_path(Path(file), published=published) for file in files]
    return Command(inspect_command(directory, entry.columns.text("problem", row), flags, plugins))


def inspect_command(
    source: str, problem: str, flags: Iterable[tuple[str, str]], plugins: Sequence[str] = ()
) -> str:
    """A word that starts with a dash is written so that it is not taken for a flag."""
    options = [flag + ("=" if v.startswith("-") else " ") + shell_word(v) for flag, v in flags]
    options += [f"--plugin={shell_word(file)}" for file in plugins]
    quoted = shell_word(source), shell_word(problem)
    dashed = source.startswith("-") or problem.startswith("-")
    words = [*options, "--", *quoted] if dashed else [*quoted, *options]
    return " ".join(["harness", "inspect", *words])


def shown_path(path: Path, *, published: bool) -> str:
    """From the working directory. A path outside it is published by its last name alone."""
    if path.is_relative_to(Path.cwd()):
        return str(path.relative_to(Path.cwd()))
    return path.name if published and path.is_absolute() else str(path)
