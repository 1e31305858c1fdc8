"""Reading exercise files, and writing results without losing anything."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import chain, count
from pathlib import Path

import click

_LARGEST_SHEET = 4_100_000


class Failure(click.ClickException):
    exit_code = 2


def read_sheet(name: str) -> str:
    from ..datafiles.encoding import decoded

    try:
        if name == "-":
            return decoded(sys.stdin.buffer.read(_LARGEST_SHEET))
        with Path(name).open("rb") as file:
            return decoded(file.read(_LARGEST_SHEET))
    except OSError as fault:
        raise Failure(f"cannot read {name}: {fault.strerror}") from None
    except ValueError as fault:
        raise Failure(f"cannot read {name}: {fault}") from None


def refuse_overwriting(target: Path, inputs: Iterable[str | Path]) -> None:
    if target.exists() and any(Path(name).exists() and target.samefile(name) for name in inputs):
        raise Failure(f"{target} is an input, and would be overwritten; choose another name")
    if target.suffix.lower() == ".midas" and target.exists():
        raise Failure(f"{target} is an exercise file, and would be overwritten; choose another name")


def write_file(target: Path, content: str | bytes | Iterable[str]) -> None:
    """Write the whole of `content`, which may come in pieces, or leave the file as it was."""

    def write(path: Path, mode: str) -> None:
        with path.open(mode) as file:
            for piece in [content] if isinstance(content, str | bytes) else content:
                file.write(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)

    try:
        if target.exists() and not target.is_file():
            write(target, "wb")
            return
        target = target.resolve()
        # A draft from `tempfile` would keep its owner-only permissions, on Windows even after it is moved.
        draft = target.with_name(f".midas-{os.urandom(6).hex()}")
        try:
            write(draft, "xb")
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as fault:
        raise Failure(f"cannot write {target}: {fault.strerror}") from None


def show(text: str) -> None:
    """Print, in plain ASCII where the console has no glyphs for the mathematics."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        from ..render.maths.ascii import in_ascii

        text = in_ascii(text, encoding)
    sys.stdout.write(text)
    sys.stdout.flush()


def wants_colour() -> bool:
    # The old console of Windows prints the codes as they are. The terminals that do not, announce themselves.
    is_able = os.name != "nt" or any(name in os.environ for name in ("WT_SESSION", "TERM_PROGRAM", "TERM"))
    return is_able and sys.stdout.isatty() and "NO_COLOR" not in os.environ and os.environ.get("TERM") != "dumb"


def write_new_files(
    folder: Path, contents: Mapping[str, str | bytes], may_replace: Callable[[str], bool] = lambda _: False
) -> None:
    """Write all of them, unless any is there already."""
    if taken := [name for name in contents if (folder / name).exists() and not may_replace(name)]:
        raise Failure(f"{folder / taken[0]} exists already; choose another folder")
    try:
        for own in {folder, *((folder / name).parent for name in contents)}:
            own.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise Failure(f"cannot create {folder}: {fault.strerror}") from None
    for name, content in contents.items():
        write_file(folder / name, content)
    show(f"Wrote {len(contents)} files to {folder}\n")


def unused_name(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(own for own in chain([path], numbered) if not own.exists())
