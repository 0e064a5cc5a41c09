import json

import pytest

from harness import InputError
from harness._study.file import read_study, shipped_studies
from harness._study.spec import study_from
from processes import in_process, results

STUDY = """\
# Café portfolios
form = ["original"]
limit = 3

[[set]]
name = "herfindahl"
label = "net"

[[set]]
name = "herfindahl"
label = "gross"
param = { returns = "gross" }

[[solver]]
name = "osqp"
label = "loose"
option = { eps_abs = 0.1, eps_rel = 0.1, check_termination = 1 }

[[solver]]
name = "osqp"
label = "tight"
accuracy = ["mid", "high"]
"""


def test_one_solver_under_several_labels_and_flags_override(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    in_process("run", tmp_path / "study.toml", "--limit", 2, "--out", tmp_path / "run")
    rows = results(tmp_path / "run")
    assert len(rows) == 2 * 2 * 3
    net = rows[rows.problem_set == "net"].groupby(["solver", "accuracy"]).error.max()
    assert net["tight", "high"] < 1e-6 < net["loose", "default"]
    assert rows.groupby("problem_set").cond_a.min().nunique() == 2

    stored = json.loads((tmp_path / "run" / "run.json").read_text())["study"]
    assert study_from(stored).solver == read_study(tmp_path / "study.toml").solver


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_as_windows_saves_it(tmp_path, encoding, newline):
    (tmp_path / "clean.toml").write_text(STUDY, encoding="utf-8")
    (tmp_path / "saved.toml").write_text(STUDY, encoding=encoding, newline=newline)
    assert read_study(tmp_path / "saved.toml") == read_study(tmp_path / "clean.toml")


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "problems").mkdir()
    text = 'set = "problems"\ndata = "a.csv"\nplugin = ["p.py"]\nout = "run"'
    (tmp_path / "study.toml").write_text(text)
    study = read_study(tmp_path / "study.toml")
    paths = [study.set[0].name, *study.data, *study.plugin, study.out]
    assert [str(p) for p in paths] == [
        str(tmp_path / n) for n in ["problems", "a.csv", "p.py", "run"]
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('solvers = ["osqp"]', "Did you mean 'solver'?"),
        ('memory-limit = "1GB"', "Did you mean 'memory_limit'?"),
        ('[[solver]]\nname = "osqp"\noptions = {}', "Did you mean 'option'?"),
        ('[[set]]\nlabel = "x"', "a set has no name"),
        ('limit = "ten"', "limit must be a whole number"),
        ("limit = true", "limit must be a whole number"),
        ("param = 3", "param must be a table"),
        ("solver = [osqp]", "is not valid TOML: .*line 1"),
        ("format_version = 2", "format version 2"),
    ],
)
def test_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=f"study.toml.*{cause}"):
        read_study(tmp_path / "study.toml")


def test_shipped_studies_read():
    assert {"paper", "all-solvers"} <= set(shipped_studies())
    assert all(read_study(name).solver for name in shipped_studies())
