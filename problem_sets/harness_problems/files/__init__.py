"""The sets that read QP files: those given to ``--set``, and the standard collections."""

from pathlib import Path

import harness

_TABLE = Path(__file__).with_name("collections.csv")


class Files(harness.ProblemSet):
    name = "files"
    description = "--set FILE or FOLDER: QPS, MPS, LP, QPLIB, .mat, .npz, Parquet, or a portfolio"
    parameters = (
        harness.Parameter("points", 50, "points on a portfolio's frontier", minimum=1, maximum=1e5),
        harness.Parameter("means", "", "the file of mean returns that goes with a covariance"),
        harness.Parameter(
            "qplib", "library", "how a .qplib file lists P", choices=("library", "mirrored")
        ),
    )

    def opens(self, path: Path) -> bool:
        return path.is_file() or path.is_dir()

    def cases(self, request: harness.Request) -> harness.Cases:
        if request.path is None:
            raise harness.InputError("give --set the path of a QP file, or of a folder of them")
        from harness_problems.files.collection import open_path

        return open_path(request.path, request.params)


class StandardCollection(harness.ProblemSet):
    """The files that ``table`` lists under this collection's name."""

    def __init__(self, collection: str, description: str, table: Path = _TABLE) -> None:
        self.name, self.fallback_name = f"qpbenchmark-{collection}", collection
        self.description = f"--set {collection}: {description}, downloaded as needed"
        self._table = table

    def cases(self, request: harness.Request) -> harness.Cases:
        from harness_problems.files.standard import published_cases, published_files

        return published_cases(published_files(self.fallback_name, self._table))
