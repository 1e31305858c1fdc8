"""The static site of `midas site`, where the package runs in the browser under Pyodide."""
