"""Running the paper's study, and writing paper.md beside its reports."""

from __future__ import annotations

from dataclasses import replace

from rich.console import Console

from harness._model.errors import InputError
from harness._paper.claims import find_replications
from harness._paper.findings import judge_claims
from harness._paper.layout import conclusion, headlines, lay_out
from harness._paper.published import Publication, read_publication
from harness._plugins.registry import load_registry, why_unavailable
from harness._plugins.silence import silenced
from harness._report.document import Block, Bullets, Command, Heading, Paragraph
from harness._report.findings.provenance import alerts
from harness._report.output import markdown, terminal
from harness._report.output.files import figure_files, write_reports
from harness._report.statistics.results import aggregate
from harness._report.wording import as_argument, command_line
from harness._running.session import run_study
from harness._store.reading import StoredRun, open_run
from harness._store.writing import write_file
from harness._study.file import read_study, shipped_studies
from harness._study.spec import SolverSpec, Study

_STUDY = "paper"
#: What the command line decides. The solvers, sets and forms are the study's.
_SETTINGS = ("data", "limit", "repeat", "jobs", "seed", "plugin", "out")


def reproduce_paper(flags: Study, *, command: str, console: Console) -> None:
    """Run or resume the paper's study with the solvers that are installed, and report on it."""
    source = shipped_studies().get(_STUDY)
    if source is None:
        raise InputError("the paper's study is not installed: install qp-harness again")
    study = replace(read_study(source), **{key: getattr(flags, key) for key in _SETTINGS})
    guests, reasons = _survey(study)
    missing = [f"{name} is left out: {why}" for name, why in reasons.items()]
    terminal.show([Paragraph(line, "alert") for line in missing], console)
    wanted = *study.solver, *map(SolverSpec, guests)
    study = replace(study, solver=tuple(spec for spec in wanted if spec.name not in reasons))
    run = open_run(run_study(study, Console(stderr=True), command=command))
    run = replace(run, manifest=replace(run.manifest, notes=[*missing, *run.manifest.notes]))
    write_reports(run)
    paper = read_publication(source).joined_by([name for name in guests if name not in reasons])
    terminal.show(write_paper(paper, run), console)


def _survey(study: Study) -> tuple[list[str], dict[str, str]]:
    """The solvers of the plugin files, and why any of those or of the study's cannot run."""
    with silenced():
        registry = load_registry(study.plugin)
        files = {file.path.name for file in registry.files}
        guests = [name for name, entry in registry.solvers.items() if entry.origin in files]
        reasons = {
            name: why_unavailable(registry.find("solver", registry.solvers, name).plugin)
            for name in (*(spec.name for spec in study.solver), *guests)
        }
    return guests, {name: why for name, why in reasons.items() if why}


def write_paper(paper: Publication, run: StoredRun) -> list[Block]:
    """Write paper.md and its figures, and give the summary for the terminal."""
    sets = aggregate(run)
    replications = find_replications(paper, sets)
    claims = judge_claims(paper, replications)
    blocks = list(lay_out(paper, run, sets, replications, claims))
    for name, content in figure_files(blocks).items():
        write_file(run.directory / name, content)
    write_file(run.directory / "paper.md", markdown.to_markdown(blocks))
    return [
        Heading(2, f"What the paper claims for its reformulation, the form {paper.form}"),
        Bullets(headlines(paper, sets, replications, claims)),
        *(Paragraph(alert, "alert") for alert in alerts(run)),
        Heading(2, conclusion(claims)),
        Paragraph(f"{run.directory / 'paper.md'} has the paper's tables beside ours. For advice:"),
        Command(command_line("report", as_argument(run.directory))),
    ]
