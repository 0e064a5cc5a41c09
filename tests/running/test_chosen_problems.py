"""``--problem``: which cases it chooses, and that it builds no others."""

import json

import numpy as np
import pytest
from qpsolvers import Problem

import harness
from harness._cli.main import main
from harness._plugins.registry import load_registry
from harness._study.sets import open_sets
from harness._study.spec import study_from

NAMES = ["a1", "a2", "a3", "a[1]", "f(1,2)", "g[1,2]", "b,c", "b", "B2", " padded"]


class Named(harness.ProblemSet):
    name = "named"

    def __init__(self, listed=NAMES):
        self.listed, self.built = listed, set()

    def cases(self, request):
        def build(index):
            self.built.add(NAMES[index])
            return harness.Case(NAMES[index], Problem(np.eye(1), np.array([index + 1.0])))

        return harness.Cases(len(NAMES), build, case_names=self.listed)


def opened(plugin, **settings):
    registry = load_registry()
    registry.add_object(plugin)
    return open_sets(study_from({"set": "named", **settings}), registry)


@pytest.mark.parametrize("listed", [NAMES, None])
@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ("a?", ["a1", "a2", "a3"]),
        ("a3, a1,a1", ["a1", "a3"]),
        ("a[1]", ["a[1]"]),
        ("a[1,3]", ["a1", "a3"]),
        ("a2,f(1,2),g[1,2],B*", ["a2", "f(1,2)", "g[1,2]", "B2"]),
        ("b,c", ["b,c"]),
        (["b", " padded"], ["b", " padded"]),
    ],
)
def test_patterns_choose_as_a_shell_does_and_an_exact_name_is_itself(problem, expected, listed):
    (found,) = opened(Named(listed), problem=problem)
    assert [NAMES[position] for position in found.chosen(None)] == expected


def test_the_limit_chooses_among_the_matches():
    (found,) = opened(Named(), problem="a2,a3,B2")
    assert (found.chosen(2), found.chosen(2, consecutive=True)) == ([1, 8], [1, 2])


def test_a_pattern_without_a_match_is_refused_with_near_names(capsys):
    assert main(["run", "--solver", "piqp", "--set", "toy", "--problem", "*3.1,Example-5*"]) == 2
    message = capsys.readouterr().err
    assert "no problem matches 'Example-5*'. The nearest names are: example-5.1" in message


def test_too_few_listed_names_are_refused():
    with pytest.raises(harness.InputError, match="a name for each case"):
        opened(Named(NAMES[1:]))


@pytest.mark.parametrize("name", ["sp500-rolling", "practice", "conditioning"])
def test_listed_names_are_those_of_the_cases(name):
    param = {"step": 7} if name == "sp500-rolling" else {}
    (found,) = open_sets(study_from({"set": name, "param": param}), load_registry())
    for position in found.chosen(4):
        assert found.cases.case_names[position] == found.case(position).name


def test_only_matches_are_built_and_a_full_run_resumes_from_them(tmp_path):
    plugin = Named()
    settings = {"solver": "quadprog", "form": "original", "out": tmp_path, "no_report": True}
    some = harness.run(set=[plugin, "toy"], problem="a[23]", **settings)
    assert plugin.built == {"a2", "a3"}
    assert sorted(some["position"]) == [1, 2]
    (record,) = json.loads((tmp_path / "run.json").read_text())["sets"]
    assert (record["label"], record["cases"], record["total"]) == ("named", 2, 10)

    every = harness.run(set=plugin, **settings)
    assert len(every) == 10
    assert len(some.merge(every, on=["problem", "key", "time"])) == 2
