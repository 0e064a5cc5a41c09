"""Which judge gave a commit's verdicts."""

from harness._model import judgement


def track_version() -> int:
    """Where this changes, the figures of ``accuracy`` may have changed for that reason alone."""
    return getattr(judgement, "JUDGE_VERSION", 1)


vars(track_version)["unit"] = "version"
