"""midas examples and midas quantities."""

from pathlib import Path

import click

from ..runtime.bundled import example_data, example_texts
from .files import Failure, show, write_new_files


@click.command()
@click.argument("name", required=False)
@click.option(
    "--copy", "folder", type=click.Path(path_type=Path), metavar="DIR", help="Copy them all, with their data files."
)
def examples(name: str | None, folder: Path | None) -> None:
    """List the exercises that come with midas, or print one."""
    texts = example_texts()
    if folder is not None:
        write_new_files(folder, {f"{own}.midas": text for own, text in texts.items()} | example_data())
    elif name is None:
        width = max(map(len, texts))
        rows = (f"{own:{width}}  {text.splitlines()[0].removeprefix('title: ')}\n" for own, text in texts.items())
        show("".join(rows) + f"\nSolve one with: midas examples {next(iter(texts))} | midas solve -\n")
    elif (text := texts.get(name.removesuffix(".midas"))) is not None:
        show(text)
    else:
        from ..derivation.steps import in_english
        from ..language.errors import did_you_mean

        hint = did_you_mean(name, texts)
        raise Failure(f"there is no example {name}.{in_english(hint) if hint else ''}")


@click.command()
def quantities() -> None:
    """List what a find line can ask for."""
    from ..questions.table import ENTRIES

    width = max(len(quantity.usage) for quantity in ENTRIES)
    show("".join(f"{q.usage:{width}}  {q.meaning.replace('`', '')}\n" for q in ENTRIES))
