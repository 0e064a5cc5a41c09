"""The cases of a standard collection, of which only those that are wanted are fetched and read."""

import csv
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from threadpoolctl import threadpool_limits

import harness
from harness_problems.files.collection import FileReader, QpFile, natural_order
from harness_problems.files.download import Published, fetch
from harness_problems.sources import counted


def published_files(collection: str, table: Path) -> list[Published]:
    """A collection's rows of the table, in the order that a folder of its files would have."""
    with table.open(encoding="utf-8", newline="") as lines:
        rows = [row for row in csv.DictReader(lines) if row["collection"] == collection]
    files = [Published(*(row[field.name] for field in fields(Published))) for row in rows]
    return sorted(files, key=lambda file: natural_order(Path(file.name)))


def published_cases(files: Sequence[Published]) -> harness.Cases:
    """One case for each file."""
    names = [Path(file.name).stem for file in files]
    origin = f"{files[0].repository} at commit {files[0].commit[:12]}"
    notes = [f"The collection {files[0].collection}: {counted(len(files), 'problem')} of {origin}."]
    reader = FileReader()
    #: For each position that was read, its one case, or why it cannot be used.
    read: dict[int, harness.Cases | str] = {}

    def prepare(positions: Sequence[int]) -> None:
        if not (wanted := [position for position in positions if position not in read]):
            return
        fetch([files[position] for position in wanted])
        with harness.ChildProcess() as child, threadpool_limits(1):
            for position in wanted:
                file = QpFile(files[position].cached, names[position], True, {"points": 1})
                try:
                    read[position] = cases = reader.read(file, child)
                except harness.InputError as error:
                    read[position] = str(error)
                else:
                    notes.extend(f"{file.path.name}: {note}" for note in cases.notes)

    def build(position: int) -> harness.Case:
        prepare([position])
        if isinstance(found := read[position], str):
            raise harness.InputError(found)
        return found.build(0)

    return harness.Cases(len(files), build, notes=notes, case_names=names, prepare=prepare)
