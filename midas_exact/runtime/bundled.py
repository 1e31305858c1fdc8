"""The exercises that come with the package."""

from functools import cache


def _entries(suffix: str) -> dict[str, bytes]:
    from importlib.resources import files

    entries = sorted(files("midas_exact.exercises").iterdir(), key=lambda entry: entry.name)
    return {entry.name: entry.read_bytes() for entry in entries if entry.name.endswith(suffix)}


@cache
def example_texts() -> dict[str, str]:
    """With line feeds alone, as an editor in a browser has them, though git on Windows checks them out with more."""
    entries = _entries(".midas").items()
    return {name.removesuffix(".midas"): content.decode().replace("\r\n", "\n") for name, content in entries}


@cache
def example_data() -> dict[str, bytes]:
    return _entries(".csv")
