"""Study files, the user's own and those that packages ship."""

from __future__ import annotations

import codecs
import tomllib
from importlib.metadata import entry_points
from importlib.resources import files
from pathlib import Path

from harness._model.errors import InputError
from harness._study.spec import STUDY_FORMAT_VERSION, Study, study_from

_LARGEST = 10 * 2**20


def shipped_studies() -> dict[str, Path]:
    """The TOML files at the top of the packages in the entry-point group ``harness.studies``."""
    folders = [Path(str(files(point.value))) for point in entry_points(group="harness.studies")]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def read_study(source: str | Path) -> Study:
    """Read a study file, or the shipped study of that name. Its paths are relative to it."""
    path = Path(source)
    if not path.is_file():
        shipped = shipped_studies()
        if str(source) not in shipped:
            raise InputError(
                f"there is no study file {source}. Shipped studies: {', '.join(shipped)}."
            )
        path = shipped[str(source)]
    try:
        settings = tomllib.loads(_text(path))
        version = settings.pop("format_version", STUDY_FORMAT_VERSION)
        if str(version) != str(STUDY_FORMAT_VERSION):
            raise InputError(
                f"it has format version {version!r}, and this release of qp-harness reads "
                f"version {STUDY_FORMAT_VERSION}"
            )
        return study_from(settings, path.parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: the text is not UTF-8. Save it as UTF-8."
        ) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _text(path: Path) -> str:
    if path.stat().st_size > _LARGEST:
        raise InputError("it is over 10 MB, which no study file is")
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if wide else "utf-8-sig")
    return text.replace("\r\n", "\n").replace("\r", "\n")
