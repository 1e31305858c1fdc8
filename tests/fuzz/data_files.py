"""Fuzz the reading of data. Run: python tests/fuzz/data_files.py CORPUS_FOLDER -max_total_time=600"""

import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["midas_exact.datafiles"]):
    from midas_exact.datafiles.columns import read_record
    from midas_exact.datafiles.request import DataError, Request


def read(data):
    name = "data.xlsx" if data.startswith(b"PK") else "data.csv"
    for options in ({}, {"column": "2"}, {"column": "y", "decimal": "comma"}):
        with suppress(DataError):
            assert len(read_record(data, Request(name, "y", **options)).values) > 0


if __name__ == "__main__":
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
