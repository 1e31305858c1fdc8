"""Archives of sources as archives of bytecode. This runs inside Pyodide, whose Python is not the installed one."""

import importlib.util
import marshal
import warnings
import zipfile

# A header that says to use the bytecode without looking for its source (PEP 552).
_UNCHECKED = importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little") + bytes(8)


def compile_archive(source: str, target: str, optimize: int) -> None:
    with zipfile.ZipFile(source) as sources, zipfile.ZipFile(target, "w") as compiled, warnings.catch_warnings():
        warnings.simplefilter("ignore", SyntaxWarning)
        for name in sources.namelist():
            content = sources.read(name)
            if name.endswith(".py"):
                code = compile(content, name, "exec", dont_inherit=True, optimize=optimize)
                name, content = f"{name}c", _UNCHECKED + marshal.dumps(code)
            # With no date, the same sources give the same site.
            compiled.writestr(zipfile.ZipInfo(name), content)
