"""Every public function and class explains its parameters, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import harness
import harness.asv
import harness.matrices
from harness._study.spec import Study

PUBLIC = {
    name: member
    for module in (harness, harness.asv, harness.matrices)
    for name in module.__all__
    if inspect.isfunction(member := getattr(module, name)) or inspect.isclass(member)
}


def examples(member):
    return doctest.DocTestParser().get_examples(inspect.getdoc(member))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = examples(PUBLIC[name])
    assert own
    test = doctest.DocTest([*examples(harness), *own], {"__name__": name}, name, None, 0, None)
    # Only the type of an exception is compared, without the private module that defines it.
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.IGNORE_EXCEPTION_DETAIL)
    assert runner.run(test).failed == 0


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_every_parameter_is_explained(name):
    explained = set(re.findall(r"\w+", PUBLIC[name].__doc__.partition("Examples:")[0]))
    flags = set(vars(Study())) if name == "run" else set()
    assert set(inspect.signature(PUBLIC[name]).parameters) <= explained | flags
