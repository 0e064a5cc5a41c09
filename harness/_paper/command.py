"""Running the paper's study, and writing paper.md beside its reports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from harness._model.errors import InputError
from harness._paper.claims import find_trials
from harness._paper.findings import judge_claims
from harness._paper.layout import headlines, lay_out
from harness._paper.published import Publication, read_publication
from harness._plugins.registry import load_registry, why_unavailable
from harness._plugins.silence import silenced
from harness._report import markdown, terminal
from harness._report.document import Block, Bullets, Heading, Paragraph
from harness._report.drawing import plain_settings
from harness._report.output import write_file, write_reports
from harness._report.provenance import alerts
from harness._report.results import aggregate
from harness._running.session import run_study
from harness._store.reading import StoredRun, open_run
from harness._study.file import read_study, shipped_studies
from harness._study.spec import Study

_STUDY = "paper"


def reproduce_paper(
    *,
    data: Sequence[Path],
    limit: int | None,
    repeat: int,
    jobs: int,
    seed: int,
    out: Path | None,
    command: str,
    console: Console,
) -> None:
    """Run or resume the paper's study with the solvers that are installed, and report on it."""
    source = shipped_studies().get(_STUDY)
    if source is None:
        raise InputError("the paper's study is not installed: install qp-harness again")
    study, missing = _with_installed_solvers(read_study(source))
    terminal.show([Paragraph(line, "alert") for line in missing], console)
    settings = replace(
        study, data=tuple(data), limit=limit, repeat=repeat, jobs=jobs, seed=seed, out=out
    )
    run = open_run(run_study(settings, Console(stderr=True), command=command))
    run = replace(run, manifest=replace(run.manifest, notes=[*missing, *run.manifest.notes]))
    write_reports(run)
    terminal.show(write_paper(read_publication(source), run), console)


def _with_installed_solvers(study: Study) -> tuple[Study, list[str]]:
    with silenced():
        solvers = load_registry().solvers
        reasons = {spec.name: why_unavailable(solvers[spec.name].plugin) for spec in study.solver}
    kept = tuple(spec for spec in study.solver if not reasons[spec.name])
    missing = [f"The columns of {name} are left out: {why}" for name, why in reasons.items() if why]
    return replace(study, solver=kept), missing


def write_paper(paper: Publication, run: StoredRun) -> list[Block]:
    """Write paper.md and its figures, and give the summary for the terminal."""
    sets = aggregate(run)
    trials = find_trials(paper, sets)
    claims = judge_claims(paper, trials)
    with plain_settings():
        blocks = list(lay_out(paper, run, sets, trials, claims))
    for picture in markdown.linked_pictures(blocks):
        write_file(run.directory / markdown.FIGURES / f"{picture.name}.svg", picture.svg)
    write_file(run.directory / "paper.md", markdown.to_markdown(blocks))
    return [
        Heading(2, "The paper's claims"),
        Bullets(headlines(paper, sets, trials, claims)),
        *(Paragraph(alert, "alert") for alert in alerts(run)),
        Paragraph(f"Tables 1 to 4, the examples and the intervals: {run.directory / 'paper.md'}"),
    ]
