"""The peers of kernels that live in Python. Each sorts on one thread, and keeps only the row numbers.

It does its job once for each line on its standard input, and prints the seconds.

usage: peers.py numpy|polars|duckdb ROWS [FILE]
"""

import os
import sys
import time
from collections.abc import Callable

os.environ["POLARS_MAX_THREADS"] = "1"

import duckdb
import numpy as np
import polars as pl

from common import DUCKDB_MEMORY

Job = Callable[[], int]


def random_ints(rows: int) -> np.typing.NDArray[np.int64]:
    return np.random.default_rng(1).integers(-(2**63), 2**63, rows, dtype=np.int64)


def numpy_argsort(rows: int) -> Job:
    ints = random_ints(rows)
    return lambda: len(np.argsort(ints))


def polars_arg_sort(rows: int) -> Job:
    ints = pl.Series(random_ints(rows))
    return lambda: len(ints.arg_sort())


def duckdb_variant(source: str) -> Job:
    connection = duckdb.connect(config={"threads": 1, "memory_limit": DUCKDB_MEMORY})
    lines = f"read_csv('{source}', columns={{line: VARCHAR}}, delim='\x01', quote='', escape='', header=false)"
    connection.execute(f"CREATE TABLE t AS SELECT line::JSON::VARIANT AS v FROM {lines}")
    query = "CREATE OR REPLACE TABLE sorted AS SELECT rowid AS i FROM t ORDER BY v"
    return lambda: int(connection.execute(query).fetchall()[0][0])


def main() -> None:
    name, rows = sys.argv[1], int(sys.argv[2])
    jobs: dict[str, Callable[[], Job]] = {
        "numpy": lambda: numpy_argsort(rows),
        "polars": lambda: polars_arg_sort(rows),
        "duckdb": lambda: duckdb_variant(sys.argv[3]),
    }
    job = jobs[name]()
    for _ in sys.stdin:
        start = time.perf_counter()
        assert job() == rows
        print(time.perf_counter() - start, flush=True)


if __name__ == "__main__":
    main()
