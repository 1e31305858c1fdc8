// Run by Node while the site is built, in a folder that holds the archives of sources and the npm packages.
import { readFileSync, writeFileSync } from "node:fs";
import { loadPyodide } from "pyodide";

// Bytecode is much smaller without the columns that a traceback underlines.
const pyodide = await loadPyodide({ env: { PYTHONNODEBUGRANGES: "1", PYTHONHASHSEED: "0" } });
pyodide.runPython(readFileSync("compiling.py", "utf8"));
// Level 2 drops docstrings and assertions, which is a third of SymPy's size.
for (const [name, level] of [["stdlib.zip", 2], ["libraries.zip", 2], ["midas.zip", 0]]) {
  pyodide.FS.writeFile("/tmp/sources.zip", readFileSync(name));
  pyodide.globals.get("compile_archive")("/tmp/sources.zip", "/tmp/compiled.zip", level);
  writeFileSync(name, pyodide.FS.readFile("/tmp/compiled.zip"));
}
