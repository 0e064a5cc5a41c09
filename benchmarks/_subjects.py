"""The solvers, forms and problems that the suite covers, from the plugin registry."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

import harness
from harness._plugins.registry import load_registry
from harness._study.sets import open_sets
from harness._study.spec import study_from

#: Cases from each set. With ten or fewer, one more failure always passes asv's factor of 1.1.
CASES = 8
#: The seconds after which a solve counts as hanging. The others take milliseconds.
TIMEOUT = 0.5

REGISTRY = load_registry()
threadpool_limits(1)


def _names() -> dict[str, list[str]]:
    """The names to use as parameters: the same in every commit and environment of one command.

    asv discovers parameters once, and then asks for each combination by its position. Where
    the registry has one solver more or less, results would be filed under another's name.
    """
    names = {
        "solvers": REGISTRY.available_solvers(),
        "forms": list(REGISTRY.forms),
        "default forms": [name for name, entry in REGISTRY.forms.items() if entry.plugin.default],
        "default sets": [name for name, entry in REGISTRY.sets.items() if entry.plugin.default],
    }
    # asv sets this in its own environments. An existing one has only one registry.
    if environment := os.environ.get("ASV_ENV_DIR"):
        discovered = Path(environment).parent / "parameters.json"
        if sys.argv[1:2] == ["discover"]:
            discovered.write_text(json.dumps(names))
        elif discovered.exists():
            names = json.loads(discovered.read_text())
    return names


_NAMES = _names()
SOLVERS, FORMS = _NAMES["solvers"], _NAMES["forms"]
DEFAULT_FORMS, DEFAULT_SETS = _NAMES["default forms"], _NAMES["default sets"]


def require(
    *, solvers: Sequence[str] = (), forms: Sequence[str] = (), sets: Sequence[str] = ()
) -> None:
    """Skip the benchmark, in asv's way, unless this commit and environment offer all of these."""
    try:
        for name in solvers:
            REGISTRY.solver(name)
        for name in forms:
            REGISTRY.form(name)
        for name in sets:
            REGISTRY.find("problem set", REGISTRY.sets, name)
    except harness.InputError as error:
        raise NotImplementedError(str(error)) from error


def _spread(problem_set: str) -> list[harness.Case]:
    (opened,) = open_sets(study_from({"set": problem_set}), REGISTRY)
    return [opened.case(position) for position in opened.chosen(CASES)]


#: What ``--limit`` would choose from each set. Built on import, before asv's server forks.
CASES_OF = {name: _spread(name) for name in DEFAULT_SETS if name in REGISTRY.sets}
