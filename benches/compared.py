"""Comparing two shuffled exports, beside DuckDB's full join and beside one sort."""

import json
import random
from pathlib import Path

import duckdb

from common import DUCKDB_MEMORY, JSONORD, ROWS, SCRATCH, count_lines, run, workload
from file_jobs import AS_LINES, ROUNDS, timed, write_with_duckdb

CHANGED_EVERY = 1000
TABLE_COLUMNS = ("name", "created", "total", "quantity", "doc")
ONE_SORT = "`sort` of one file"


def exports() -> tuple[Path, Path]:
    """The second has its keys in another order, and some rows changed."""
    left, right = SCRATCH / "compared-left.jsonl", SCRATCH / "compared-right.jsonl"
    if not right.exists():
        rng, lines = random.Random(1), workload("events").read_text().splitlines()
        rng.shuffle(lines)
        left.write_text("".join(f"{line}\n" for line in lines))
        rng.shuffle(lines)
        with right.open("w") as file:
            for number, line in enumerate(lines):
                row = dict(reversed(json.loads(line).items()))
                row["user"]["age"] += number % CHANGED_EVERY == 0
                print(json.dumps(row, separators=(",", ":")), file=file)
    return left, right


def tables() -> tuple[Path, Path]:
    """Typed columns and a small JSON one. The second is shuffled, and has some rows changed."""
    left, right = SCRATCH / "compared-left.parquet", SCRATCH / "compared-right.parquet"
    if not right.exists():
        columns = """i AS id, 'customer-' || hash(i, 1) % 200000 AS name,
            TIMESTAMP '2024-01-01' + to_microseconds((hash(i, 2) % 30000000000000)::BIGINT) AS created,
            ((hash(i, 3) % 5000000) / 100)::DECIMAL(12, 2) AS total, (hash(i, 4) % 50)::INT AS quantity,
            json_object('n', hash(i, 5) % 1000, 'tags', ['t' || hash(i, 6) % 20, 'u' || hash(i, 7) % 300]) AS doc"""
        write_with_duckdb(f"COPY (SELECT {columns} FROM range({ROWS}) AS ids(i)) TO '{left}'")
        changed = f"* REPLACE (quantity + (id % {CHANGED_EVERY} = 0)::INT AS quantity)"
        write_with_duckdb(f"COPY (SELECT {changed} FROM '{left}' ORDER BY hash(id, 8)) TO '{right}'")
    return left, right


def contest(files: tuple[Path, Path], query: str, sorted_by: str | None = None) -> dict[str, float]:
    target = SCRATCH / "out.jsonl"

    def ours() -> float:
        return run([JSONORD, "compare", "--quiet", "--key", "$.id", *files, "-o", target]).seconds

    def theirs() -> float:
        with duckdb.connect(config={"memory_limit": DUCKDB_MEMORY}) as connection:
            return timed(lambda: connection.execute(f"COPY ({query}) TO '{target}' ({AS_LINES})"))

    fastest: dict[str, float] = {}
    for name, turn in [("jsonord", ours), ("DuckDB", theirs)] * ROUNDS:
        target.unlink(missing_ok=True)
        fastest[name] = min(turn(), fastest.get(name, float("inf")))
        assert count_lines(target) == ROWS // CHANGED_EVERY, f"{name} found {count_lines(target)} differences"
        if name == "jsonord" and sorted_by:
            target.unlink()
            seconds = run([JSONORD, "sort", "--quiet", "--by", sorted_by, files[0], "-o", target]).seconds
            fastest[ONE_SORT] = min(seconds, fastest.get(ONE_SORT, seconds))
    return fastest


def of_lines() -> dict[str, float]:
    files = exports()
    left, right = (
        f"(SELECT (json->'$.id')::HUGEINT AS id, json::VARIANT AS doc FROM read_ndjson_objects('{path}'))"
        for path in files
    )
    query = f"SELECT id FROM {left} l FULL JOIN {right} r USING (id) WHERE l.doc IS DISTINCT FROM r.doc"
    return contest(files, query, sorted_by="$.value")


def of_tables() -> dict[str, float]:
    """DuckDB compares the JSON as text."""
    left, right = tables()
    differs = " OR ".join(f"l.{name} IS DISTINCT FROM r.{name}" for name in TABLE_COLUMNS)
    return contest((left, right), f"SELECT id FROM '{left}' l FULL JOIN '{right}' r USING (id) WHERE {differs}")


def contests() -> dict[str, dict[str, float]]:
    return {"compare/events": of_lines(), "compare-parquet/orders": of_tables()}
