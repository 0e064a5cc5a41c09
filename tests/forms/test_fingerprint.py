"""A resumed run must notice a change in the numerics that the forms share with the judge."""

import shutil

import harness._numerics
from harness._plugins.fingerprints import Fingerprints
from harness_forms.refine import Refine
from harness_solvers.osqp_ import Osqp


def test_shared_numerics_count_for_forms_and_not_for_solvers(tmp_path, monkeypatch):
    def hashes():
        return [Fingerprints().of(plugin, with_installed=False) for plugin in (Refine(), Osqp())]

    form, solver = hashes()
    copy = shutil.copytree(harness._numerics.__path__[0], tmp_path / "numerics")
    monkeypatch.setattr(harness._numerics, "__path__", [str(copy)])
    assert hashes() == [form, solver]
    with (copy / "corrections.py").open("a") as file:
        file.write("_FAILURES = 3\n")
    assert [new == old for new, old in zip(hashes(), (form, solver), strict=True)] == [False, True]
