"""The commands and their flags. Nothing heavy is imported, so ``--help`` answers at once."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from harness._model.errors import InputError
from harness._model.judgement import PROOF_SECONDS


class _Parser(argparse.ArgumentParser):
    """Reports bad flags like any other bad input. No abbreviations: new flags would break them."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def add_study_key(self, name: str, **settings: Any) -> None:
        """Add an argument that is checked as a key of a study. ``study_keys`` lists them all."""
        key = self.add_argument(name, **settings).dest
        self.set_defaults(study_keys=[*(self.get_default("study_keys") or ()), key])

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, extra = super().parse_known_args(args, namespace)
        for word in extra:
            if word.partition("=")[0] in self._option_string_actions:
                raise InputError(f"{word} stands after --, where no flag is read: put it before")
            if word.startswith("--"):
                raise InputError.unknown(
                    "flag", word.partition("=")[0], self._option_string_actions
                )
        return parsed, extra


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: Any, **also: Any) -> None:
        from importlib.metadata import version

        from harness._model.installing import DISTRIBUTION

        print(DISTRIBUTION, version(DISTRIBUTION))
        parser.exit()


class _Joined(argparse.Action):
    """A comma-separated list, to which a second use of the flag adds."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: Any = None) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if earlier is None else f"{earlier},{values}")


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, got {text!r}")
    return key.strip(), value


def _scale(text: str) -> tuple[str, str]:
    name, _, size = text.rpartition("=")  # A variable's name may hold an equals sign.
    if not name.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=SIZE, got {text!r}")
    return name.strip(), size


def _option(text: str) -> tuple[str, Any]:
    key, value = _assignment(text)
    if value.lower() in ("true", "false"):
        return key, value.lower() == "true"
    for kind in (int, float):
        try:
            return key, kind(value)
        except ValueError:
            continue
    return key, value


_LIST: dict[str, Any] = {"action": _Joined, "metavar": "LIST"}
_COUNT: dict[str, Any] = {"type": int, "metavar": "N"}
_SECONDS: dict[str, Any] = {"type": float, "metavar": "SECONDS"}
_FLAGS: dict[str, dict[str, Any]] = {
    "solver": {**_LIST, "help": "solvers, or all"},
    "set": {**_LIST, "help": "problem sets, or QP files and folders (default: see harness list)"},
    "form": {**_LIST, "help": "forms, which + composes, or all (default: see harness list)"},
    "data": {
        "nargs": "+",
        "action": "extend",
        "metavar": "PATH",
        "help": "market data for the rolling sets (default: the bundled sample)",
    },
    "param": {
        "action": "append",
        "type": _assignment,
        "metavar": "KEY=VALUE",
        "help": "a parameter of the problem sets; SET.KEY for one set alone",
    },
    "accuracy": {**_LIST, "help": "default, low, mid, high, max-iter, or a number such as 1e-4"},
    "start": {**_LIST, "help": "cold (the default), or warm: in the last case's workspace"},
    "option": {
        "action": "append",
        "type": _option,
        "metavar": "SOLVER.KEY=VALUE",
        "help": "an option of a solver",
    },
    "problem": {
        "action": "append",
        "metavar": "PATTERN,...",
        "help": "only the cases whose names match, as in a shell",
    },
    "limit": {
        **_COUNT,
        "help": "N cases, spread evenly over each set; with a warm start, its first N",
    },
    "seed": {**_COUNT, "help": "the seed of the problem sets (default: 0)"},
    "repeat": {**_COUNT, "help": "time each solve N times (default: 1)"},
    "timeout": {
        **_SECONDS,
        "help": "the limit for one solve (default: 2 up to 100 variables and rows, else 60)",
    },
    "budget": {
        **_SECONDS,
        "help": "what a solver may lose to timeouts and crashes on one set and form before its "
        "other cases are left (default: ten time limits, and at least 30)",
    },
    "deadline": {
        **_SECONDS,
        "help": "report the share of answers that are correct within this time",
    },
    "tolerance": {
        "type": float,
        "metavar": "T",
        "help": "how far from the solution a correct answer may be (default: 1e-3)",
    },
    "scale": {
        "action": "append",
        "type": _scale,
        "metavar": "NAME=SIZE",
        "help": "the size that the error of a variable, or of a slice such as x[22:32], is "
        "measured on; inf if it does not matter",
    },
    "proof-timeout": {
        **_SECONDS,
        "help": f"the limit for finding one problem's reference (default: {PROOF_SECONDS:g})",
    },
    "no-report": {"action": "store_true", "default": None, "help": "store the results alone"},
    "details": {"action": "store_true", "default": None, "help": "print every table"},
    "memory-limit": {"metavar": "SIZE", "help": "the most memory for a worker, such as 4GB"},
    "jobs": {**_COUNT, "help": "worker processes (default: 1)"},
    "scheduler": {"metavar": "ADDRESS", "help": "run on this Dask cluster"},
    "plugin": {"action": "append", "metavar": "FILE", "help": "a Python file of plugins"},
    "out": {"metavar": "DIR", "help": "the run directory, new or to resume (default: runs/TIME)"},
}


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command. ``command`` in its result names the one chosen."""
    parser = _Parser(prog="harness", description="Benchmark QP solvers against proved solutions.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str, flags: Sequence[str] = ()) -> _Parser:
        added = commands.add_parser(name, help=purpose, description=purpose)
        for flag in dict.fromkeys([*flags, "plugin"]):
            added.add_study_key(f"--{flag}", **_FLAGS[flag])
        return added

    run = command("run", "solve problem sets in several forms, and verify the answers", [*_FLAGS])
    run.add_argument("study", nargs="?", metavar="STUDY.toml", help="a study; flags override it")

    judging = ["scale", "proof-timeout"]
    record_flags = ["tolerance", *judging]
    record = command("record", "run a program, and verify each QP that it solves", record_flags)
    record.add_argument(
        "--no-scale", action="store_true", help="judge DIR again without its earlier --scale"
    )
    record.add_argument(
        "--strict",
        action="store_true",
        help="exit with 1 if the program succeeds, but an answer is wrong",
    )
    record.add_argument(
        "--probe",
        action="store_true",
        help="also judge scipy.optimize.minimize, by evaluating its functions in a forked process",
    )
    record.add_study_key(
        "--out", type=Path, metavar="DIR", help="a new folder (default: runs/TIME)"
    )
    record.add_argument(
        "--max-solves", **_COUNT, help="keep at most N, evenly spread (default: 10000)"
    )
    record.add_argument("--max-bytes", metavar="SIZE", help="the same for size (default: 1GB)")
    record.add_argument(
        "program",
        nargs=argparse.REMAINDER,
        metavar="-- COMMAND",
        help="the program and its arguments; without one, what DIR holds is judged",
    )

    tune_flags = ["set", "solver", "form", "accuracy", "option", "tolerance", "data", "param"]
    tune_flags += ["limit", "seed", "timeout", "memory-limit", *judging, "out"]
    tune = command(
        "tune", "find the fastest settings that are correct on your problems", tune_flags
    )
    tune.add_argument("--minutes", type=float, default=2.0, metavar="M", help="(default: 2)")

    report = command("report", "write a run's reports again, with tables and figures for papers")
    report.add_argument("directory", type=Path, metavar="DIR")
    report.add_argument("--tolerance", type=float, metavar="T", help="judge again at T")
    report.add_study_key("--deadline", **_FLAGS["deadline"])
    report.add_argument("--details", **_FLAGS["details"])
    report.add_argument(
        "--criterion",
        choices=["verified", "residuals"],
        default="verified",
        help="residuals leads with qpbenchmark's test of success (default: verified)",
    )
    report.add_argument(
        "--shift", type=float, metavar="S", help="the shift of the geometric means, in seconds"
    )

    compare = command("compare", "pair two runs, and exit 1 on a regression")
    compare.add_argument("old", type=Path, metavar="OLD")
    compare.add_argument("new", type=Path, metavar="NEW")
    compare.add_argument(
        "--strict",
        action="store_true",
        help="also fail on OLD's answers that NEW lacks or skips, and on wrong answers only in NEW",
    )
    compare.add_argument("--details", **_FLAGS["details"])
    compare.add_argument(
        "--markdown", type=Path, metavar="FILE", help="also append the result to FILE, as Markdown"
    )
    for flag, default, meaning in (
        ("--threshold", 1.25, "the ratio of times that is a regression"),
        ("--iterations-threshold", 1.25, "the same for iterations"),
        ("--error-threshold", 10.0, "the same for errors"),
        ("--lost-threshold", 0, "how many solves may end worse, short of a wrong answer"),
        ("--wrong-threshold", 0, "how many new wrong answers are allowed"),
    ):
        words = f"{meaning} (default: {default:g})"
        compare.add_argument(flag, type=type(default), default=default, metavar="X", help=words)

    paper_flags = ["data", "limit", "seed", "repeat", "jobs", "out"]
    command("paper", "reproduce the paper's examples and tables", paper_flags)
    command("list", "show the solvers, forms and problem sets")

    purpose = "set this repository up with a plugin, a study, asv and a workflow"
    commands.add_parser("init", help=purpose, description=f"{purpose}. No file is replaced.")

    check = command("check", "run the conformance suite on solver adapters")
    check.add_study_key("solver", metavar="SOLVER", help="solvers, or all")

    def command_on_one_problem(name: str, purpose: str, flags: Sequence[str] = ()) -> _Parser:
        added = command(name, purpose, ["data", "param", "seed", *judging, *flags])
        added.add_argument(
            "source", metavar="SOURCE", help="a problem set, QP file or run directory"
        )
        added.add_argument("problem", nargs="?", metavar="PROBLEM", help="the problem's name")
        added.add_argument("--set", metavar="LABEL", help="which of a run's sets")
        return added

    inspect = command_on_one_problem("inspect", "explain one problem's conditioning")
    inspect.add_argument("--solver", metavar="NAME", help="solve the problem with this solver")
    inspect.add_argument(
        "--form", default="original", metavar="NAME", help="the form of that solve"
    )
    inspect.add_argument("--accuracy", metavar="NAME", help="the accuracy of that solve")
    inspect.add_study_key("--timeout", **_SECONDS, help="the time limit of that solve")
    inspect.add_argument(
        "--in-process",
        action="store_true",
        help="solve in this process, for a debugger or a profiler",
    )
    inspect.add_argument("--save", type=Path, metavar="DIR", help="save a reproduction there")

    purpose = "find a smallest problem that shows a failure"
    shrink = command_on_one_problem("shrink", purpose, ["option", "tolerance"])
    shrink.add_argument("--solver", required=True, metavar="NAME", help="the solver that fails")
    shrink.add_argument("--form", default="original", metavar="NAME", help="the form it fails on")
    shrink.add_argument("--accuracy", metavar="NAME", help="the accuracy it fails at")
    shrink.add_study_key("--timeout", **_SECONDS, help="a hang (default: 2 to 60, by the size)")
    shrink.add_argument("--minutes", type=float, default=2.0, metavar="M", help="(default: 2)")
    shrink.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the result")
    return parser
