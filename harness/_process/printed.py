"""What a worker prints, from Python or C: a file in memory, of which only the end is read.

The worker and its parent share the file, and the position in it. A pipe would make a solver wait
for its reader. Nothing is buffered, because a crash would take the buffer with it.
"""

import os

#: The bytes that are kept.
_END = 4000
#: The bytes that one solve may print before the parent frees them.
_LARGEST = 2**24


def take(file: int) -> str:
    """The end of what was printed since the last call."""
    if not (position := os.lseek(file, 0, os.SEEK_CUR)):
        return ""
    end = _before(file, position)
    os.ftruncate(file, 0)
    os.lseek(file, 0, os.SEEK_SET)
    return "…" * (position > _END) + end.replace(b"\0", b"").decode(errors="replace")


def trim(file: int) -> None:
    """Free all but the end. The position stays, and what lies before the end becomes a hole."""
    if os.fstat(file).st_blocks * 512 > _LARGEST:
        position = os.lseek(file, 0, os.SEEK_CUR)
        end = _before(file, position)
        os.ftruncate(file, 0)
        os.pwrite(file, end, max(0, position - _END))


def _before(file: int, position: int) -> bytes:
    return os.pread(file, min(position, _END), max(0, position - _END))
