"""The folder in which the processes of a program leave their solves.

Beyond its limits it thins itself evenly. Each solve has a level, and half of all solves are at
level 0, a quarter at level 1, and so on. A level is a file, so thinning deletes the lowest one.

The file ``state`` never grows, so it goes on counting when the disk is full. ``level-K`` holds
records, each with its solve's ``index``: the first has the problem, and the last the answer.
"""

from __future__ import annotations

import errno
import fcntl
import hashlib
import json
import math
import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

FORMAT_VERSION = 2
_LEVELS = 48
#: The format, the two limits, the solves so far and the lowest level that is kept. Then for each
#: level its solves, and for each level its bytes. Format 2 adds the error number of the last
#: write that failed, and how many passed solves and how many faults were to be tallied.
_STATE = struct.Struct(f"<{8 + 2 * _LEVELS}q")
_FORMAT, _MOST_SOLVES, _MOST_BYTES, _SEEN, _LOWEST, _SOLVES = range(6)
_BYTES = _SOLVES + _LEVELS
_ERROR, _PASSED, _FAULTS = range(_BYTES + _LEVELS, _BYTES + _LEVELS + 3)
#: The bytes of a record's JSON, and of the arrays that follow it.
_LENGTHS = struct.Struct("<qq")
_GOLDEN = (math.sqrt(5) - 1) / 2
SPARSE_PIECES = ("data", "indices", "indptr", "shape")


def named_arrays(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The parts that are not None, as arrays. A sparse M gives M_data, M_indices and so on."""
    import numpy as np

    arrays = {}
    for name, part in parts.items():
        if hasattr(part, "tocsc"):
            matrix = part.tocsc()
            for piece in SPARSE_PIECES:
                arrays[f"{name}_{piece}"] = np.asarray(getattr(matrix, piece))
        elif part is not None:
            arrays[name] = np.asarray(part)
    return arrays


def level_of(index: int) -> int:
    """Multiples of the golden ratio spread each level evenly, and fall in step with no loop."""
    fraction = index * _GOLDEN % 1
    return min(-math.frexp(fraction)[1], _LEVELS - 1) if fraction else _LEVELS - 1


def _write_at(path: Path, offset: int, content: bytes) -> None:
    descriptor, written = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), 0
    try:
        while written < len(content):
            written += os.pwrite(descriptor, content[written:], offset + written)
    finally:
        os.close(descriptor)


def _read_at(path: str, offset: int, size: int) -> bytearray:
    descriptor, content = os.open(path, os.O_RDONLY), bytearray()
    try:
        while len(content) < size:
            if not (more := os.pread(descriptor, size - len(content), offset + len(content))):
                raise OSError(errno.EIO, "a record is cut short", path)
            content += more
    finally:
        os.close(descriptor)
    return content


def _record(index: int, facts: Mapping[str, Any], arrays: Mapping[str, Any]) -> bytes:
    shapes, content = {}, []
    for name, array in arrays.items():
        kind = "i" if array.dtype.kind in "iu" else "f"
        shapes[name] = kind, array.shape
        content.append(array.astype(f"<{kind}8", casting="same_kind", copy=False).tobytes())
    text = json.dumps({**facts, "index": index, "arrays": shapes}).encode()
    return b"".join([_LENGTHS.pack(len(text), sum(map(len, content))), text, *content])


class NotKept(Exception):
    """Something was not written, and the spool has taken note of that."""


class StoredArrays(NamedTuple):
    """Where the arrays of a record are. They stay on disk until they are asked for."""

    path: str
    offset: int
    size: int
    #: The kind and shape of each array, in the order in which they are stored.
    shapes: dict[str, tuple[str, list[int]]]

    def read(self) -> dict[str, Any]:
        import numpy as np

        content = _read_at(self.path, self.offset, self.size)
        arrays: dict[str, Any] = {}
        start = 0
        for name, (kind, shape) in self.shapes.items():
            arrays[name] = np.ndarray(shape, {"f": "<f8", "i": "<i8"}[kind], content, start)
            start += arrays[name].nbytes
        return arrays


class Record(NamedTuple):
    """Some of what is known of one solve."""

    facts: dict[str, Any]
    arrays: StoredArrays


def _records_in(path: Path, size: int) -> Iterator[Record]:
    known_shapes: dict[str, Any] = {}  # Most records have the same, and can share one copy.
    with path.open("rb") as file:
        start, end = 0, path.stat().st_size
        while start < size:
            file.seek(start)
            text_size, arrays_size = _LENGTHS.unpack(file.read(_LENGTHS.size))
            offset = start + _LENGTHS.size + text_size
            start = offset + arrays_size
            if min(text_size, arrays_size) < 0 or start > end:
                raise ValueError("a record is cut short")
            facts = json.loads(file.read(text_size).decode())
            shapes = facts.pop("arrays")
            shapes = known_shapes.setdefault(repr(shapes), shapes)
            yield Record(facts, StoredArrays(str(path), offset, arrays_size, shapes))


class Contents(NamedTuple):
    """What a spool holds, and what it should hold."""

    #: Every whole record. Those of one solve come in the order in which they were written.
    records: list[Record]
    #: How many solves were counted for keeping, and how many of those thinning dropped.
    seen: int
    thinned: int
    #: How many passed solves and how many faults the tallies should add up to.
    passed: int
    faults: int
    #: A sentence for each reason why something may be missing.
    losses: list[str]


class Spool:
    """Any number of threads and processes may write to one folder at once."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._state_file = self.folder / "state"
        self._files = [self.folder / f"level-{level}" for level in range(_LEVELS)]

    def create(self, most_solves: int, most_bytes: int) -> None:
        self.folder.mkdir()
        state = _STATE.pack(FORMAT_VERSION, most_solves, most_bytes, *[0] * (5 + 2 * _LEVELS))
        self._state_file.write_bytes(state)

    def exists(self) -> bool:
        return self._state_file.is_file()

    def admit(self) -> int | None:
        """Count a solve, and give its index if it is to be kept."""
        with self._locked() as state:
            index, level = state[_SEEN], level_of(state[_SEEN])
            state[_SEEN] += 1
            if level >= state[_LOWEST]:
                state[_SOLVES + level] += 1
                self._thin(state)
            return index if level >= state[_LOWEST] else None

    def write(self, index: int, facts: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
        """Add a record of a solve. It is in the system's hands when this returns."""
        record, level = _record(index, facts, arrays), level_of(index)
        with self._locked() as state:
            if too_large := len(record) > state[_MOST_BYTES]:
                stub = {"caller": facts["caller"]} if "caller" in facts else {}
                record = _record(index, {**stub, "status": "too large"}, {})
            # What a killed process left half written is not counted, and is written over.
            if level >= state[_LOWEST]:
                _write_at(self._files[level], state[_BYTES + level], record)
                state[_BYTES + level] += len(record)
                self._thin(state)
        if too_large:
            raise NotKept

    def tally(self, **facts: str) -> None:
        """Count something that is not kept: a file with a line of JSON, and a dot for each time."""
        text = json.dumps(facts, sort_keys=True).encode()
        path = self.folder / f"tally-{hashlib.sha256(text).hexdigest()[:16]}"
        with self._locked() as state:
            state[_PASSED] += "passed" in facts
            state[_FAULTS] += "fault" in facts
            if path.exists() and (size := path.stat().st_size) > len(text):
                _write_at(path, size, b".")
            else:
                _write_at(path, 0, text + b"\n.")

    def contents(self) -> Contents:
        state, records, losses = self._stored_state(), [], []
        if state[_ERROR]:
            losses.append(f"The recording could not be written ({os.strerror(state[_ERROR])}).")
        for path, size in zip(self._files, state[_BYTES:_ERROR]):
            try:
                for record in _records_in(path, size) if size else ():
                    records.append(record)  # One by one, to keep those before any damage.
            except (FileNotFoundError, ValueError, struct.error):
                losses.append(f"The recording's file {path.name} is missing or damaged.")
        thinned = state[_SEEN] - sum(state[_SOLVES:_BYTES]) if state[_LOWEST] else 0
        return Contents(records, state[_SEEN], thinned, state[_PASSED], state[_FAULTS], losses)

    def tallies(self) -> Iterator[tuple[dict[str, str], int]]:
        for path in sorted(self.folder.glob("tally-*")):
            text, _, dots = path.read_bytes().partition(b"\n")
            if dots:
                yield json.loads(text), len(dots)

    def _thin(self, state: list[int]) -> None:
        while state[_LOWEST] < _LEVELS - 1 and (
            sum(state[_SOLVES:_BYTES]) > state[_MOST_SOLVES]
            or sum(state[_BYTES:_ERROR]) > state[_MOST_BYTES]
        ):
            level = state[_LOWEST]
            state[_SOLVES + level] = state[_BYTES + level] = 0
            state[_LOWEST] += 1

    def _stored_state(self) -> tuple[int, ...]:
        content = self._state_file.read_bytes()
        if (version := int.from_bytes(content[:8], "little")) not in (1, FORMAT_VERSION):
            raise ValueError(f"it has format {version}, and this release reads {FORMAT_VERSION}")
        return _STATE.unpack(content + bytes(3 * 8 if version == 1 else 0))

    @contextmanager
    def _locked(self) -> Iterator[list[int]]:
        """The state, to change. Nothing is kept open, so forks and threads need no care."""
        descriptor = os.open(self._state_file, os.O_RDWR)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            state = list(_STATE.unpack(os.read(descriptor, _STATE.size)))
            lowest = state[_LOWEST]
            try:
                yield state
            except OSError as error:
                state[_ERROR] = error.errno or errno.EIO
                raise NotKept from error
            finally:
                os.pwrite(descriptor, _STATE.pack(*state), 0)
            for level in range(lowest, state[_LOWEST]):
                self._files[level].unlink(missing_ok=True)
        finally:
            # A process that was forked meanwhile shares the lock, so closing would not end it.
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)
