"""The set that reads QPs from a file or a folder given to ``--set``."""

from pathlib import Path

import harness


class Files(harness.ProblemSet):
    name = "files"
    description = "--set FILE or FOLDER: QPS, MPS, .mat, .npz, qpbenchmark Parquet, OR-Library"
    parameters = (
        harness.Parameter("points", 50, "points on an OR-Library frontier", minimum=1, maximum=1e5),
    )

    def opens(self, path: Path) -> bool:
        return path.is_file() or path.is_dir()

    def cases(self, request: harness.Request) -> harness.Cases:
        if request.path is None:
            raise harness.InputError("give --set the path of a QP file, or of a folder of them")
        from harness_problems.files.collection import open_path

        return open_path(request.path, request.params["points"])
