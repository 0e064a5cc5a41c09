"""The studies, plugins and problems that the suite covers."""

from threadpoolctl import threadpool_limits

import harness
from harness._plugins.registry import load_registry
from harness._study.sets import open_sets
from harness._study.spec import Study

threadpool_limits(1)

SOLVERS, FORMS = harness.asv.suite("solvers.toml"), harness.asv.suite("forms.toml")
REGISTRY = load_registry()
#: Eight from each default set. They are built on import, before asv's server forks.
CASES = [opened.case(at) for opened in open_sets(Study(), REGISTRY) for at in opened.chosen(8)]
