"""A file or a folder of QP files as one problem set."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import harness
from harness_problems.files.lp import read_lp
from harness_problems.files.mat import read_mat
from harness_problems.files.moments import read_moments
from harness_problems.files.mps import read_mps
from harness_problems.files.npz import read_npz
from harness_problems.files.or_library import frontier_beside, read_portfolio
from harness_problems.files.qpbenchmark_set import read_test_set
from harness_problems.files.qplib import read_qplib
from harness_problems.sources import (
    contents,
    counted,
    listed,
    reading,
    unzipped_name,
    visible_entries,
)

_SUFFIXES = (".qps", ".mps", ".sif", ".lp", ".qplib", ".mat", ".npz", ".parquet", ".pq", ".txt")
_FORMATS = "QPS, MPS, LP, QPLIB, .mat, .npz, qpbenchmark Parquet or OR-Library .txt"
_PROSE = re.compile(r"(?:read_?me|licen[cs]e|notes|changelog|copying)\b.*\.txt", re.IGNORECASE)
#: Problems are kept in memory up to about this size. The rest are read again when needed.
_KEPT_BYTES = 2**27
_MAX_FILES = 100_000


@dataclass(frozen=True)
class QpFile:
    path: Path
    name: str
    in_folder: bool
    params: Mapping[str, Any]

    def read(self, data: bytes, child: harness.ChildProcess) -> harness.Cases:
        points = self.params["points"]
        match _suffix(self.path):
            case ".mat":
                return read_mat(self.name, data, child, points)
            case ".npz":
                return read_npz(self.name, data, points)
            case ".parquet" | ".pq":
                return read_test_set(f"{self.name}:" if self.in_folder else "", data)
            case ".txt":
                return read_portfolio(self.name, data, frontier_beside(self.path), points)
            case ".qps" | ".mps" | ".sif":
                return read_mps(self.name, data)
            case ".lp":
                return read_lp(self.name, data)
            case ".qplib":
                return read_qplib(self.name, data, mirrored=self.params["qplib"] == "mirrored")
            case ".csv" | ".tsv" | ".xlsx" | ".xls":
                means = Path(self.params["means"]).expanduser() if self.params["means"] else None
                return read_moments(self.name, data, means, points)
        raise harness.InputError(
            f"not a QP file by its name, which must show {_FORMATS}. Market data goes to --data."
        )


class FileReader:
    """Reads QP files, and keeps the problems of as many in memory as there is room for."""

    def __init__(self) -> None:
        self._room = _KEPT_BYTES
        #: Of the files for which there was no room, the one that was read last.
        self._last: dict[Path, harness.Cases] = {}

    def read(self, file: QpFile, child: harness.ChildProcess) -> harness.Cases:
        with reading(file.path.name):
            data = contents(file.path)
            cases = file.read(data, child)
        if (size := _size(cases)) <= self._room:
            self._room -= size
            return cases
        self._last = {file.path: cases}
        digest = hashlib.sha256(data).digest()
        return replace(cases, build=lambda index: self._again(file, digest).build(index))

    def _again(self, file: QpFile, digest: bytes) -> harness.Cases:
        if file.path not in self._last:
            with reading(file.path.name), harness.ChildProcess() as child:
                data = contents(file.path)
                if hashlib.sha256(data).digest() != digest:
                    raise harness.InputError("the file changed during the run")
                self._last = {file.path: file.read(data, child)}
        return self._last[file.path]


def _size(cases: harness.Cases) -> int:
    """About how many bytes a file's problems take. Those of a sweep share their data."""
    first = cases.build(0)
    parts = [part for part in first.problem.unpack() if part is not None]
    return 12 * sum(part.size for part in parts) * (1 if first.sweep else cases.count)


def _suffix(path: Path) -> str:
    return unzipped_name(path).suffix.lower()


def open_path(path: Path, params: Mapping[str, Any]) -> harness.Cases:
    """Read and check every file. In a folder, a bad file becomes a note and the others run."""
    in_folder = path.is_dir()
    paths, others = _sorted_out(path) if in_folder else ([path], [])
    stems = Counter(unzipped_name(file).stem for file in paths)
    reader, notes, faults = FileReader(), [], []
    sources: list[Path] = []
    names: list[str] = []
    builders: list[Callable[[], harness.Case]] = []
    # On a busy machine, BLAS threads that wait for each other make the convexity check crawl.
    with harness.ChildProcess() as child, threadpool_limits(1):
        for file in paths:
            stem = unzipped_name(file).stem
            name = stem if stems[stem] == 1 else file.name
            try:
                cases = reader.read(QpFile(file, name, in_folder, params), child)
            except harness.InputError as error:
                if not in_folder:
                    raise
                faults.append(str(error))
                continue
            notes += [f"{file.name}: {note}" for note in cases.notes]
            sources += [file, *cases.sources]
            names += cases.case_names or ()
            builders += [partial(cases.build, index) for index in range(cases.count)]
    if not sources:
        found = faults[:10] or [f"it holds no {_FORMATS} file"]
        raise harness.InputError("\n  ".join([f"{path}: no usable QP file in the folder:", *found]))
    summary = f"Read {path.name or path}: {counted(len(names), 'problem')}"
    if in_folder:
        summary += f" in {counted(len(paths) - len(faults), 'file')}"
    if others:
        summary += f"; did not read {listed(others)}"
    notes = [f"{summary}.", *(f"Skipped {fault}" for fault in faults), *notes]
    return harness.Cases(
        len(names), lambda index: builders[index](), notes=notes, sources=sources, case_names=names
    )


def natural_order(path: Path) -> tuple[list[str | int], str]:
    """A key by which step2 comes before step10, whatever the letters' case and the format."""
    pieces = re.split(r"([0-9]+)", unzipped_name(path).stem.casefold())
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], path.name


def _sorted_out(folder: Path) -> tuple[list[Path], Sequence[str]]:
    """A folder's QP files in natural order, and the names of its other entries."""
    entries = visible_entries(folder)
    if len(entries) > _MAX_FILES:
        raise harness.InputError(f"{folder}: too many files; the limit is {_MAX_FILES:,}")
    names = {unzipped_name(entry).name.lower() for entry in entries}
    files, others = [], []
    for entry in sorted(entries, key=natural_order):
        name = unzipped_name(entry).name.lower()
        if name.startswith("portef") and f"port{name[6:]}" in names:
            continue  # It is read with its portfolio.
        if _suffix(entry) in _SUFFIXES and not _PROSE.match(name) and not entry.is_dir():
            files.append(entry)
        else:
            others.append(entry.name)
    return files, others
