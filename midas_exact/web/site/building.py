"""The files of the static site."""

import gzip
import json
import re
import shutil
import subprocess
import tempfile
import zipfile
from base64 import b64encode
from collections.abc import Iterator, Mapping
from hashlib import sha256
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path, PurePath

from ...render.style import LANGUAGES, resource
from ...runtime.budget import DEFAULT_SECONDS
from ..jobs import Job, Reply, run
from ..library import in_language, library

# The budget rests on how this version of Pyodide polls for interrupts. The tests of the site show if another does.
PYODIDE, FONT = "pyodide@314.0.8", "@fontsource/stix-two-math@5.3.0"
_HERE = Path(__file__).parent
_LIBRARIES = ("sympy", "mpmath", "lark")
_RECORD = "site.json"
_SECONDS = 900
# Parts of the libraries that nothing else in them imports, or only for subjects far from ours. SymPy's simplify and
# solve import its units of physics.
_UNUSED = re.compile(
    r"(?:^|/)(?:tests|benchmarks|__pycache__|__pyinstaller|autolev)/|^sympy/physics/(?!units/)\w+/"
    r"|^sympy/(?:stats|crypto|liealgebras|categories|diffgeom|holonomic|vector|sandbox|parsing/latex)/"
)


class NoSite(Exception):
    """The message says why the site cannot be built."""


def _run(command: list[str], folder: Path, purpose: str) -> None:
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as fault:
        raise NoSite(f"{purpose} failed: {fault}") from None
    if done.returncode:
        raise NoSite(
            f"{purpose} failed:\n" + "\n".join(done.stderr.decode(errors="replace").strip().splitlines()[-6:])[-800:]
        )


def _sources(package: str) -> Iterator[tuple[str, Path]]:
    root = Path(str(files(package)))
    for path in sorted(root.rglob("*")):
        name = f"{package.replace('.', '/')}/{path.relative_to(root).as_posix()}"
        if path.is_file() and not _UNUSED.search(name):
            yield name, path


def _write_archive(target: Path, sources: Mapping[str, Path]) -> None:
    with zipfile.ZipFile(target, "w") as archive:
        for name, path in sources.items():
            archive.writestr(name, path.read_bytes())


def _runtime(folder: Path) -> dict[str, bytes]:
    """Pyodide, the compiled Python and the font, with their licences."""
    npm, node = shutil.which("npm"), shutil.which("node")
    if npm is None or node is None:
        raise NoSite(
            "building the site needs npm and Node.js, to fetch Pyodide and a font. Install Node.js 18 or later, "
            "which comes with npm. midas serve needs neither"
        )
    (folder / "package.json").write_text("{}", encoding="utf-8")
    _run([npm, "install", "--ignore-scripts", "--no-audit", "--no-fund", PYODIDE, FONT], folder, "npm install")
    pyodide, font = (folder / "node_modules" / own.rpartition("@")[0] for own in (PYODIDE, FONT))
    shutil.copyfile(pyodide / "python_stdlib.zip", folder / "stdlib.zip")
    theirs = {name: path for package in _LIBRARIES for name, path in _sources(package) if name.endswith(".py")}
    _write_archive(folder / "libraries.zip", theirs)
    _write_archive(folder / "midas.zip", dict([*_sources("midas_exact"), *_sources("midas_exact.exercises")]))
    for name in ("compile.mjs", "compiling.py"):
        shutil.copyfile(_HERE / name, folder / name)
    _run([node, "compile.mjs"], folder, "compiling for the browser")
    large = [*sorted(folder.glob("*.zip")), pyodide / "pyodide.asm.wasm"]
    return {
        # Compressed here, since not every host would, and under a name that no host takes for something to unpack.
        **{f"python/{path.name}.pack": gzip.compress(path.read_bytes(), mtime=0) for path in large},
        # More hosts know the type of a .js file than that of a .mjs file.
        **{f"python/{name}.js": (pyodide / f"{name}.mjs").read_bytes() for name in ("pyodide", "pyodide.asm")},
        "python/pyodide-lock.json": (pyodide / "pyodide-lock.json").read_bytes(),
        "static/maths.woff2": next((font / "files").glob("*.woff2")).read_bytes(),
        "licences.txt": _licences((font / "LICENSE").read_text(encoding="utf-8")).encode(),
    }


def _licences(of_font: str) -> str:
    parts = [
        f"{PYODIDE} is under the Mozilla Public License 2.0, and its CPython under the PSF License. Their sources are "
        f"at https://github.com/pyodide/pyodide."
    ]
    for package in (*_LIBRARIES, "midas-exact"):
        texts = (
            own.read_text(encoding="utf-8")
            for own in distribution(package).files or ()
            if own.name.startswith("LICENSE")
        )
        parts.append(f"{package}\n\n{next(texts, '')}")
    return f"\n{'-' * 78}\n".join([*parts, f"{FONT}\n\n{of_font}"])


def _opening(text: str) -> list[dict[str, object]]:
    """The replies for the example that the page opens on, so that it is there before Python is."""
    found: list[dict[str, object]] = []
    for language in LANGUAGES:
        replies: list[Reply] = []
        own = in_language(text, language)
        run(Job("answers", own, {}, language, DEFAULT_SECONDS), replies.append)
        found.append({"text": own, "lang": language, "replies": replies})
    return found


def _digest(content: bytes) -> str:
    """In the form that browsers check downloads by."""
    return f"sha256-{b64encode(sha256(content).digest()).decode()}"


def files_of_site() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        runtime = _runtime(Path(folder))
    offers = library()
    sizes = {PurePath(name).stem: len(own) for name, own in runtime.items() if name.endswith(".pack")}
    found = {f"static/{path.name}": path.read_bytes() for path in sorted((_HERE.parent / "static").iterdir())}
    found |= {f"static/{name}": (_HERE / name).read_bytes() for name in ("engine.js", "worker.js", "font.css")}
    found |= {
        "index.html": found.pop("static/index.html"),
        "solution.css": resource("solution.css").encode(),
        "library.json": json.dumps({**offers, "solved": _opening(offers["examples"][offers["opening"]])}).encode(),
        "python/sizes.json": json.dumps(sizes).encode(),
        **runtime,
    }
    # A browser installs a new version of the site when the bytes of this script change.
    digests = {name: _digest(own) for name, own in found.items()}
    listed = json.dumps(digests)
    heading = f"const FILES = {listed};\nconst VERSION = {json.dumps(_digest(listed.encode()))};\n"
    found["offline.js"] = heading.encode() + (_HERE / "offline.js").read_bytes()
    digests["offline.js"] = _digest(found["offline.js"])
    return found | {_RECORD: json.dumps({"midas": digests}, indent=1).encode()}


def is_ours(folder: Path, name: str) -> bool:
    """Whether a file is as an earlier build left it, so that a new one may replace it."""
    try:
        digests = json.loads((folder / _RECORD).read_bytes())["midas"]
        return name == _RECORD or digests[name] == _digest((folder / name).read_bytes())
    except (OSError, ValueError, LookupError, TypeError):
        return False
