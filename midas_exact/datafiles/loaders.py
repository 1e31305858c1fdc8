"""Where the files that an exercise names are looked for."""

from collections.abc import Callable, Mapping
from pathlib import Path

from ..system.records import Record
from .request import DataError, Request

Loader = Callable[[Request], Record]
LARGEST_FILE = 200_000_000


def file_bytes(path: Path, name: str) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise DataError("{name} is not a file", name=name)
        if path.stat().st_size > LARGEST_FILE:
            raise DataError("{name} is larger than {limit} MB", name=name, limit=LARGEST_FILE // 10**6)
        return path.read_bytes()
    except (OSError, ValueError) as fault:
        if isinstance(fault, DataError):
            raise
        raise DataError(
            "cannot read {name}: {reason}", name=name, reason=getattr(fault, "strerror", None) or "bad name"
        ) from None


def _record(data: bytes, request: Request) -> Record:
    from .columns import read_record

    return read_record(data, request)


def from_folder(folder: Path) -> Loader:
    return lambda request: _record(file_bytes(folder / request.file, request.file), request)


def from_uploads(files: Mapping[str, bytes]) -> Loader:
    """Only these files exist; a folder in a name is ignored."""

    def load(request: Request) -> Record:
        name = request.file.replace("\\", "/").rsplit("/", 1)[-1]
        if (data := files.get(request.file, files.get(name))) is None:
            raise DataError("{name} is not among the files that were supplied", name=name)
        return _record(data, request)

    return load
