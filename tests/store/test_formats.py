"""What a release has stored opens in every later one. Never regenerate the files beside this."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from harness._model.judgement import JUDGE_VERSION
from harness._store.manifest import read_manifest
from harness._store.reading import open_run, read_frame
from harness._store.schema import SCHEMA
from harness._study.spec import SetSpec
from harness._tune.recorded_settings import Today
from processes import harness, in_process, markdown, results

HERE = Path(__file__).parent


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(HERE / "format-1", tmp_path / "stored")


def assert_opens_whole(directory):
    raw = pd.read_parquet(directory / "results").sort_values("key", ignore_index=True)
    opened = read_frame(directory).sort_values("key", ignore_index=True)
    pd.testing.assert_frame_equal(opened[raw.columns], raw)


def test_it_opens_whole(stored):
    run = open_run(stored)
    counts = {"correct": 21, "wrong": 12, "skipped": 12, "failed": 3}
    assert run.rows.verdict.value_counts().to_dict() == counts
    assert [record.label for record in run.manifest.sets] == ["toy", "gross"]
    assert run.manifest.solvers[2].options["polishing"] is True
    assert_opens_whole(stored)


def test_it_is_reported_on(stored):
    harness("report", stored, "--tolerance", "1e-3")
    for name in ("report.md", "report.html"):
        assert "polished" in (stored / name).read_text()


def test_its_study_file_runs_and_the_two_compare(stored, tmp_path):
    in_process("run", HERE / "format-1.toml", "--no-report", "--out", tmp_path / "new")
    assert len(results(tmp_path / "new")) == 48
    in_process("compare", stored, stored)
    harness("compare", stored, tmp_path / "new")


def test_resuming_it_loses_no_row(stored):
    keys = set(results(stored).key)
    in_process("run", HERE / "format-1.toml", "--no-report", "--out", stored)
    assert len(results(stored)) == 48
    assert keys <= {key for path in stored.glob("*/*.parquet") for key in pd.read_parquet(path).key}


def test_a_newer_format_is_refused_and_left_alone(stored):
    manifest = stored / "run.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    before = {path: path.read_bytes() for path in stored.rglob("*.*")}
    resume = ("run", "--solver", "quadprog", "--set", "toy", "--out")
    for command in (("report",), ("compare", HERE / "format-1"), resume):
        assert "format version 99" in in_process(*command, stored, status=2)
    assert {path: path.read_bytes() for path in stored.rglob("*.*")} == before


def test_the_earlier_judge_is_announced_and_never_mixed_in(stored, tmp_path):
    assert set(open_run(stored).rows.judge) == {1}
    in_process("report", stored)
    assert "These verdicts come from judge 1" in (stored / "report.md").read_text()
    assert "The judges differ" not in in_process("compare", stored, stored)
    assert "The judges differ" in in_process("run", HERE / "format-1.toml", "--out", stored)
    resumed = pd.read_parquet(stored / "results")
    assert list(resumed.columns) == SCHEMA.names
    assert resumed.judge.tolist() == [JUDGE_VERSION] * 48
    assert "The judges differ" in in_process("compare", HERE / "format-1", stored)


def test_format_2_opens_whole_reports_compares_and_resumes(tmp_path):
    stored = shutil.copytree(HERE / "format-2", tmp_path / "stored")
    raw = results(stored)
    assert_opens_whole(stored)
    assert raw.groupby("start").step.max().to_dict() == {"cold": 0, "warm": 3}
    assert raw.time_solver.notna().sum() == 32
    assert "In time means" in in_process("report", stored, "--details")
    assert "Warm against cold" in markdown(stored)
    in_process("compare", stored, stored)
    in_process("run", HERE / "format-2.toml", "--out", stored)
    assert len(results(stored)) == len(raw) == 64
    kept = {key for path in stored.glob("*/*.parquet") for key in pd.read_parquet(path).key}
    assert set(raw.key) <= kept


def test_a_recording_of_format_2_is_audited_and_gives_its_problems(tmp_path):
    stored = shutil.copytree(HERE / "format-2-recording", tmp_path / "stored")
    audit = in_process("report", stored)
    assert "The 2 judged answers are correct, at a tolerance of 0.001, but" in audit
    assert "(second-order cones): 1 from program.py:4" in audit
    in_process(
        "run", "--solver", "piqp", "--set", stored, "--form", "original", "--out", tmp_path / "new"
    )
    rows = results(tmp_path / "new")
    assert list(rows.digest) == list(results(stored).digest)
    assert list(rows.objective) == pytest.approx([4.5, -0.71875])


def test_a_tuning_of_format_2_is_reported_on_and_its_study_runs(tmp_path):
    stored = shutil.copytree(HERE / "format-2-tuning", tmp_path / "stored")
    assert "Use quadprog on svd" in in_process("report", stored)
    in_process("run", stored / "tuned.toml", "--no-report", "--out", tmp_path / "new")
    assert set(results(tmp_path / "new").verdict) == {"correct"}


def test_a_run_of_judge_2_opens_reports_compares_and_resumes(tmp_path):
    stored = shutil.copytree(HERE / "judge-2-run", tmp_path / "stored")
    raw = results(stored)
    assert_opens_whole(stored)
    assert "These verdicts come from judge 2" in in_process("report", stored)
    assert "The judges differ" in in_process("run", HERE / "judge-2.toml", "--out", stored)
    assert "come from judge" not in markdown(stored)
    assert list(results(stored).judge) == [JUDGE_VERSION] * len(raw)
    assert set(pd.read_parquet(stored / "superseded").key) == set(raw.key)
    assert "The judges differ" in in_process("compare", HERE / "judge-2-run", stored)


def test_a_recording_of_judge_2_is_judged_anew_and_loses_nothing(tmp_path):
    stored = shutil.copytree(HERE / "judge-2-recording", tmp_path / "stored")
    raw, before = results(stored), read_manifest(stored)
    assert_opens_whole(stored)
    assert "These verdicts come from judge 2" in in_process("report", stored)
    assert "verdicts of judge 2" in Today.of(SetSpec(str(stored))).why_not_comparable({})

    assert "The judges differ" in in_process("record", "--out", stored)
    rows, after = results(stored), read_manifest(stored)
    assert list(rows.judge) == [JUDGE_VERSION] * 3
    assert list(rows.verdict) == ["wrong"] * 3
    same = ["problem", "digest", "time", "caller", "options", "machine"]
    pd.testing.assert_frame_equal(rows[same], raw[same])
    assert after == replace(before, judge=JUDGE_VERSION, left_out=dict.fromkeys(after.left_out, 0))
    assert list(pd.read_parquet(stored / "superseded").judge) == [2] * 3
    assert "The judges differ" in in_process("compare", HERE / "judge-2-recording", stored)


def test_resuming_a_tuning_of_judge_2_reuses_no_verdict(tmp_path):
    stored = shutil.copytree(HERE / "format-2-tuning", tmp_path / "stored")
    search = ("--set", "toy", "--solver", "quadprog", "--form", "original,svd")
    output = in_process("tune", *search, "--out", stored)
    assert "The judges differ" in output
    assert "Resuming" not in output
    assert set(results(stored).judge) == {read_manifest(stored).judge} == {JUDGE_VERSION}


def test_format_3_opens_whole_with_its_scales_reports_compares_and_resumes(tmp_path):
    stored = shutil.copytree(HERE / "format-3", tmp_path / "stored")
    raw = results(stored)
    assert_opens_whole(stored)
    assert raw.worst_variable.notna().any()
    assert "x[0]=0.5, x[-1]=inf" in in_process("report", stored)
    in_process("run", HERE / "format-3.toml", "--no-report", "--out", stored)
    assert len(results(stored)) == len(raw)
    assert "The scales differ" not in in_process("compare", HERE / "format-3", stored)


def test_a_recording_of_format_3_keeps_its_names_and_its_scale(tmp_path):
    stored = shutil.copytree(HERE / "format-3-recording", tmp_path / "stored")
    assert_opens_whole(stored)
    assert "steer=0.2" in in_process("record", "--out", stored)
    assert list(results(stored).worst_variable) == ["steer[0]", "steer[1]", "steer[1]"]
