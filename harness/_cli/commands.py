"""One function a command. Each imports what it needs, and gives the exit status."""

from __future__ import annotations

import shutil
import time
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from rich.console import Console

from harness._model.errors import InputError
from harness._model.text import plain
from harness._study.spec import Study, study_from


def _study(arguments: Namespace, onto: Study | None = None) -> Study:
    """The command's flags that are keys of a study, checked as a study's are."""
    settings = {key: getattr(arguments, key) for key in arguments.study_keys}
    for key in {"param", "option", "scale"} & set(settings):
        settings[key] = dict(settings[key] or ())
    return study_from(settings, onto=onto)


def _screen() -> Console:
    """Standard output, which is 100 columns wide if it is no terminal."""
    return Console(width=shutil.get_terminal_size((100, 40)).columns)


def _run(arguments: Namespace) -> int:
    from harness._running.session import run_study

    def preload() -> None:
        from harness._report.output.files import preload

        preload()

    stored = None
    if arguments.study is not None:
        from harness._study.file import read_study

        stored = read_study(arguments.study)
    study = _study(arguments, onto=stored)
    console, meanwhile = Console(stderr=True), None if study.no_report else preload
    directory = run_study(study, console, command=arguments.line, meanwhile=meanwhile)
    if study.no_report:
        console.print(plain(f"Results: {directory}"), markup=False, soft_wrap=True)
        return 0

    from harness._report.output.files import write_reports
    from harness._store.reading import open_run

    write_reports(open_run(directory), console=_screen(), details=study.details)
    return 0


def _record(arguments: Namespace) -> int:
    from harness._record.session import judge_again, record_program

    words = arguments.program
    study = _study(arguments)
    if arguments.no_scale and study.scale:
        raise InputError("give --scale or --no-scale, and not both")
    if program := words[words[:1] == ["--"] :]:
        limits = arguments.max_solves, arguments.max_bytes
        flags = arguments.strict, arguments.probe
        return record_program(program, study, *limits, arguments.line, *flags)
    if arguments.probe:
        raise InputError("--probe needs the program to run again: add -- python program.py")
    keep_scale = not (study.scale or arguments.no_scale)
    return judge_again(study, keep_scale=keep_scale, strict=arguments.strict)


def _tune(arguments: Namespace) -> int:
    start = time.monotonic()  # The imports count against --minutes too.
    from harness._tune.command import tune

    study = _study(arguments)
    accuracies = study.accuracy if arguments.accuracy else None
    tune(study, arguments.minutes, accuracies, arguments.line, Console(), start)
    return 0


def _report(arguments: Namespace) -> int:
    from harness._report.output.files import write_reports
    from harness._report.statistics.results import Scoring
    from harness._store.reading import open_run

    scoring = Scoring(arguments.criterion, arguments.shift)
    run = open_run(arguments.directory, arguments.tolerance)
    if scoring.criterion == "residuals" and run.manifest.kind == "record":
        raise InputError("a recording lacks multipliers: score a run of it, made with --set")
    if (deadline := _study(arguments).deadline) is not None:
        run.manifest.study["deadline"] = deadline
    write_reports(run, exports=True, console=_screen(), scoring=scoring, details=arguments.details)
    return 0


def _compare(arguments: Namespace) -> int:
    from harness._compare.command import compare_runs

    passed = compare_runs(
        arguments.old,
        arguments.new,
        time_threshold=arguments.threshold,
        iterations_threshold=arguments.iterations_threshold,
        error_threshold=arguments.error_threshold,
        lost_threshold=arguments.lost_threshold,
        wrong_threshold=arguments.wrong_threshold,
        strict=arguments.strict,
        console=_screen(),
        markdown=arguments.markdown,
        command=arguments.line,
        in_full=bool(arguments.details),
    )
    return 0 if passed else 1


def _paper(arguments: Namespace) -> int:
    from harness._paper.command import reproduce_paper

    reproduce_paper(_study(arguments), command=arguments.line, console=Console())
    return 0


def _list(arguments: Namespace) -> int:
    from harness._cli.listing import print_plugins

    print_plugins(_study(arguments).plugin, Console())
    return 0


def _init(arguments: Namespace) -> int:
    from harness._init.command import initialise

    print(plain("\n".join(initialise(Path.cwd()))))
    return 0


def _check(arguments: Namespace) -> int:
    from harness._check.terminal import print_checks

    study = _study(arguments)
    return 0 if print_checks([spec.name for spec in study.solver], study.plugin, Console()) else 1


def _inspect(arguments: Namespace) -> int:
    from harness._inspect.command import inspect_problem

    inspect_problem(
        arguments.source,
        arguments.problem,
        _study(arguments),
        set_label=arguments.set,
        solver=arguments.solver,
        form=arguments.form,
        accuracy=arguments.accuracy,
        save=arguments.save,
        in_process=arguments.in_process,
        console=Console(),
    )
    return 0


def _shrink(arguments: Namespace) -> int:
    from harness._shrink.command import shrink

    return shrink(
        arguments.source,
        arguments.problem,
        _study(arguments),
        set_label=arguments.set,
        solver=arguments.solver,
        form=arguments.form,
        accuracy=arguments.accuracy,
        minutes=arguments.minutes,
        out=arguments.out,
        console=Console(),
    )


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "run": _run,
    "record": _record,
    "tune": _tune,
    "report": _report,
    "compare": _compare,
    "paper": _paper,
    "list": _list,
    "init": _init,
    "check": _check,
    "inspect": _inspect,
    "shrink": _shrink,
}
