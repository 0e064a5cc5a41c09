"""What ``harness check`` prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness._check.isolation import Subject, find_solvers, results_of
from harness._check.outcomes import Result
from harness._model.errors import InputError
from harness._model.text import plain
from harness._plugins.registry import shared_registry
from harness._plugins.sources import PluginFile
from harness._process.child import ChildProcess
from harness._process.worker import ProcessLost

_STYLES = {
    "passed": "green",
    "failed": "bold red",
    "skipped": "dim",
    "limit": "yellow",
    "stale-limit": "magenta",
}


def print_checks(names: Sequence[str], plugins: Sequence[Path], console: Console) -> bool:
    """Check the named solvers (``all``: every available one). True if there is no fault."""
    if not names:
        raise InputError("name a solver to check, or all")
    files = tuple(PluginFile.read(path) for path in plugins)
    with ChildProcess(partial(shared_registry, files)) as child:
        try:
            subjects, faults = find_solvers(names, files, child)
        except ProcessLost as lost:
            console.print(Text(plain(f"The plugins could not be loaded: {lost}"), "bold red"))
            return False
        for fault in faults:
            console.print(Text(plain(f"Warning: {fault}"), "yellow"))
        faulty = []
        for subject in subjects:
            results = results_of(subject, child)
            _print_results(subject, results, console, every_row=len(subjects) == 1)
            if any(result.outcome == "failed" for result in results.values()):
                faulty.append(subject.name)
    # A plugin that did not load may hold solvers that "all" was meant to cover.
    if faults and "all" in names:
        faulty.append("the plugins named above")
    if faulty:
        console.print(Text(f"Faults in: {', '.join(faulty)}.", "bold red"))
    else:
        console.print(Text("No faults.", "bold green"))
    return not faulty


def _print_results(
    subject: Subject, results: Mapping[str, Result], console: Console, *, every_row: bool
) -> None:
    counts = Counter(result.outcome for result in results.values())
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    title = plain(f"{subject.name} {subject.version}".strip())
    console.print(Text.assemble((title, "bold"), plain(f", from {subject.origin}: {tally}")))
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for check, result in results.items():
        if every_row or result.outcome != "passed":
            outcome = Text(result.outcome, _STYLES[result.outcome])
            table.add_row(Text(plain(check)), outcome, Text(plain(result.detail)))
    if table.row_count:
        console.print(table)
    console.print()
