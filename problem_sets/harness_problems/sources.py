"""Users' files as bytes and text, within the limits on size."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import shlex
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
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
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "euc_jp",
]
_COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}


def check_count(count: int, limit: int, what: str) -> None:
    """Refuse ``count`` of ``what`` if that is over the limit."""
    if count > limit:
        raise harness.InputError(f"too large: {count:,} {what}, and the limit is {limit:,}")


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
    """The file's bytes, unpacked if they are compressed."""
    if path.exists() and not path.is_file():
        raise harness.InputError("not a regular file")
    check_size(path.stat().st_size)
    data = path.read_bytes()
    for name, (mark, opened) in _COMPRESSIONS.items():
        if re.match(mark, data):
            try:
                # The size that a file declares can be false, so count before keeping anything.
                with opened(io.BytesIO(data)) as stream:
                    while stream.read(_CHUNK):
                        check_size(stream.tell())
                    stream.seek(0)
                    data = stream.read()
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise harness.InputError(
                    f"the {name} data is damaged or cut short ({error})"
                ) from None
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


def lines_of(data: bytes) -> list[str]:
    """A text file's lines, whatever its encoding and line ends."""
    return re.split(r"\r\n?|\n", decode(data)[0].replace("\xa0", " "))


def decode(
    data: bytes, stated: str | None = None, known_words: Callable[[str], int] = lambda text: 0
) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed. ``known_words`` helps the guess."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), stated)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guess = None
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise harness.InputError(
            f"{stated!r} is not an encoding, such as utf-8 or gb18030"
        ) from None
    except UnicodeDecodeError as error:
        if encoding:
            raise harness.InputError(f"not valid {encoding} text at byte {error.start}") from None
        guess = _code_page(data, known_words)
        text = data.decode(guess, errors="replace")
    if "\0" in text:
        raise harness.InputError("not a text file: it holds NUL bytes")
    return text.rstrip("\x1a"), guess


def _code_page(data: bytes, known_words: Callable[[str], int]) -> str:
    # The East Asian code pages overlap, and a few words are too little for statistics. So the
    # code page in which most words mean something comes first.
    head = data[:20_000]
    scores = {page: known_words(head.decode(page, "replace")) for page in ["cp1252", *_CODE_PAGES]}
    if scores[best := max(scores, key=scores.__getitem__)]:
        return best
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
    """The file's name without the ending of a compression."""
    return Path(path.stem if path.suffix.lower() in (".gz", ".bz2", ".xz") else path.name)


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names for a message, cut short if there are many."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def either(name: str, values: Iterable[object]) -> str:
    """The flags that give a parameter each of the values, ready for a shell."""
    return " or ".join(f"--param {shlex.quote(f'{name}={value}')}" for value in values)


def counted(count: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
