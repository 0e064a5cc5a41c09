"""Users' files as bytes and text, within the limits on size."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import harness

MAX_BYTES = 2**30
_CHUNK = 2**24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]


def check_size(size: int) -> None:
    """Refuse contents of ``size`` bytes if that is over the limit."""
    if size > MAX_BYTES:
        raise harness.InputError(f"too large: the limit is {MAX_BYTES / 2**30:g} GiB unpacked")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Put the file's ``name`` in front of whatever goes wrong while it is read."""
    try:
        yield
    except harness.InputError as error:
        raise harness.InputError(f"{name}: {error}") from None
    except OSError as error:
        raise harness.InputError(f"{name}: cannot be read ({error.strerror or error})") from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, which can be of any type, as bad input."""
    try:
        yield
    except harness.InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise harness.InputError(f"not a readable {kind} file ({cause})") from None


def contents(path: Path) -> bytes:
    """The file's bytes, unpacked if they are gzipped."""
    if path.exists() and not path.is_file():
        raise harness.InputError("not a regular file")
    check_size(path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        try:
            # The size that gzip declares can be false, so count before keeping anything.
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                while stream.read(_CHUNK):
                    check_size(stream.tell())
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise harness.InputError(f"the gzip data is damaged or cut short ({error})") from None
    if not data:
        raise harness.InputError("the file is empty")
    if data.startswith(b"version https://git-lfs"):
        raise harness.InputError("this is a Git LFS pointer; `git lfs pull` fetches the data")
    return data


def archive(data: bytes) -> zipfile.ZipFile:
    """A zip archive of allowed size. ``zipfile`` never unpacks more than a member declares."""
    opened = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in opened.infolist()))
    return opened


def open_parquet(data: bytes) -> Any:
    """A ``pyarrow.parquet.ParquetFile`` of allowed size."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    size = 0
    for group in map(file.metadata.row_group, range(file.num_row_groups)):
        # Runs of one value take no room in the file, but eight bytes each once read.
        values = sum(group.column(index).num_values for index in range(group.num_columns))
        size += max(group.total_byte_size, 8 * values)
    check_size(size)
    return file


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guess = None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise harness.InputError(f"not valid {encoding} text at byte {error.start}") from None
        guess = _code_page(data)
        text = data.decode(guess, errors="replace")
    if "\0" in text:
        raise harness.InputError("not a text file: it holds NUL bytes")
    return text.rstrip("\x1a"), guess


def _code_page(data: bytes) -> str:
    # Detection is erratic on a few accents, so it is kept for whole words in another script.
    lines = [line for line in data[:100_000].splitlines() if re.search(rb"[\x80-\xff]{3}", line)]
    if lines:
        from charset_normalizer import from_bytes

        if match := from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best():
            return match.encoding
    return "cp1252"


def visible_entries(folder: Path) -> list[Path]:
    """A folder's entries in order of name, without hidden files and editors' lock files."""
    with reading(str(folder)):
        entries = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    return sorted(entries, key=lambda path: path.name)


def unzipped_name(path: Path) -> Path:
    """The file's name without ``.gz``."""
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name)


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names for a message, cut short if there are many."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
