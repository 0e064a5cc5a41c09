"""What the user runs today, when the set is a recording."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness._model.judgement import JUDGE_VERSION, Verdict
from harness._store.manifest import SolverRecord, read_manifest
from harness._store.reading import open_run, verdicts_at
from harness._store.recordings import is_recording
from harness._store.tuning import Recorded
from harness._study.spec import SetSpec


@dataclass(frozen=True)
class Today:
    """The recording's folder, and the solver and form of most of its solves."""

    directory: Path
    solver: SolverRecord
    form: str
    #: That of its audit, if the user gave one.
    tolerance: float | None

    @classmethod
    def of(cls, spec: SetSpec) -> Today | None:
        """None for a set that is no recording, or one that has not been judged."""
        if not is_recording(directory := Path(spec.name)):
            return None
        run = open_run(directory)
        if run.rows.empty:
            return None
        label, form = run.rows.value_counts(["solver", "form"]).index[0]
        solver = next(solver for solver in run.manifest.solvers if solver.label == label)
        return cls(directory, solver, form, run.manifest.study.get("tolerance"))

    @property
    def libraries(self) -> list[str]:
        return open_run(self.directory).manifest.libraries

    def why_not_comparable(self, scale: Mapping[str, float]) -> str | None:
        """Why the program's verdicts cannot stand beside those of a tuning with this scale."""
        manifest = read_manifest(self.directory)
        own = manifest.scale_of(manifest.sets[0])
        left_out = "The program's own answers are left out of the comparison, since they"
        if manifest.judge != JUDGE_VERSION:
            return (
                f"{left_out} have verdicts of judge {manifest.judge}, and this is judge "
                f"{JUDGE_VERSION}. harness record --out DIR judges a recording again."
            )
        if scale and scale != own:
            return (
                f"{left_out} were judged on other scales. harness record --out DIR --scale "
                "NAME=SIZE judges a recording again."
            )
        return None

    def on(self, positions: Sequence[int], tolerance: float) -> Recorded | None:
        """How the program did on these problems; None unless all of them have been judged."""
        rows = open_run(self.directory).rows.set_index("position")
        if not positions or not set(positions) <= set(rows.index):
            return None
        rows = rows.loc[list(positions)]
        return Recorded(
            ", ".join(rows["solver"].unique()),
            [verdict == Verdict.CORRECT for verdict in verdicts_at(rows, tolerance)],
            [None if math.isnan(seconds) else seconds for seconds in rows["time"].tolist()],
        )
