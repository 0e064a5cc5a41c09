"""From the paths given to ``--data`` to the table in each file."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

import harness
from harness_problems import sources
from harness_problems.market.options import MAX_ASSETS, Options
from harness_problems.market.reading.delimited import read_delimited
from harness_problems.market.reading.formats import read_grids
from harness_problems.market.recognising.headings import read_headings
from harness_problems.market.recognising.layout import find_table
from harness_problems.market.recognising.table import Table, read_table

# Formats that are not read are here too: leaving such a file out would lose an asset.
_SUFFIXES = re.compile(r"\.(?:csv|tsv|tab|txt|dat|zip|parquet|pq|xls[xmb]?|ods)", re.IGNORECASE)
_PROSE = re.compile(r"(?:read_?me|licen[cs]e|notes|changelog|copying)\b", re.IGNORECASE)
#: The assets of a larger text file are first counted in this many bytes, to refuse it quickly.
_PEEK = 2**20
#: So many columns may yet turn out to be row numbers or text.
_SPARE = 20


def data_files(paths: Sequence[Path]) -> tuple[dict[Path, bytes], list[str]]:
    """The files to read with their digests, and remarks on the other entries of folders."""
    files, skipped = [], []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        before = len(files)
        for entry in sources.visible_entries(path):
            tabular = _SUFFIXES.fullmatch(sources.unzipped_name(entry).suffix)
            if tabular and not _PROSE.match(entry.name) and not entry.is_dir():
                files.append(entry)
            else:
                skipped.append(entry.name)
        if len(files) == before:
            raise harness.InputError(f"{path}: the folder holds no CSV, TSV, Parquet or xlsx file")
    digests, total = dict.fromkeys(files, b""), 0
    sources.check_count(len(digests), MAX_ASSETS, "files")
    for file in digests:
        with sources.reading(str(file)):
            sources.check_size(total := total + len(data := sources.contents(file)))
            digests[file] = hashlib.sha256(data).digest()
    return digests, [f"did not read {sources.listed(skipped)}"] if skipped else []


def tables_in(data: bytes, options: Options) -> tuple[dict[str, Table], list[str]]:
    """A file's first table, under "". Of a workbook, it is that of the first sheet with dates.

    If each such sheet holds one asset, they are all taken, by their names.
    """
    if len(data) > _PEEK:
        sources.check_count(_assets_in_head(data, options) - _SPARE, MAX_ASSETS, "assets or more")
    grids = read_grids(data, options)
    tables, undated = {}, []
    for name, grid in grids.items():
        if (layout := find_table(grid, options)) and layout.date_column is None:
            undated.append((name, layout))
        elif layout:
            with sources.reading(f"sheet {name!r}") if len(grids) > 1 else nullcontext():
                tables[name] = read_table(layout, options)
            if len(tables[name].strips) > 1:
                tables = dict([next(iter(tables.items()))])
                break
    tables = tables or {name: read_table(layout, options) for name, layout in undated[:1]}
    if not tables:
        raise harness.InputError("no rows of dates and numbers were found")
    others = sources.listed([repr(other) for other in grids if other not in tables])
    remark = f"took sheet {sources.listed([*map(repr, tables)])} and not {others}"
    remarks = [f"{remark} (see --param sheet)"] if others else []
    return tables if len(tables) > 1 else {"": tables.popitem()[1]}, remarks


def _assets_in_head(data: bytes, options: Options) -> int:
    """How many names a very wide text table's headings hold; 0 for any other file."""
    head = b"\n".join(data[:_PEEK].split(b"\n")[:-1][:20])
    with suppress(harness.InputError):  # Reading the whole file will tell what is wrong.
        layout = find_table(read_delimited(head, options.encoding), options)
        if layout and (width := layout.grid.cells.shape[1]) > MAX_ASSETS:
            columns = [column for column in range(width) if column != layout.date_column]
            return len({h.asset for h in read_headings(layout, columns, options.column).values()})
    return 0
