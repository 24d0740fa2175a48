"""Comparing two shuffled exports, beside DuckDB's full join and beside one sort."""

import json
import random
from pathlib import Path

import duckdb

from common import DUCKDB_MEMORY, JSONORD, ROWS, SCRATCH, count_lines, run, workload
from file_jobs import AS_LINES, ROUNDS, timed

CHANGED_EVERY = 1000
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


def contest() -> dict[str, float]:
    (left, right), target = exports(), SCRATCH / "out.jsonl"
    sides = [
        f"(SELECT (json->'$.id')::HUGEINT AS id, json::VARIANT AS doc FROM read_ndjson_objects('{path}'))"
        for path in (left, right)
    ]
    query = f"SELECT id FROM {sides[0]} l FULL JOIN {sides[1]} r USING (id) WHERE l.doc IS DISTINCT FROM r.doc"

    def ours() -> float:
        return run([JSONORD, "compare", "--quiet", "--key", "$.id", left, right, "-o", target]).seconds

    def theirs() -> float:
        with duckdb.connect(config={"memory_limit": DUCKDB_MEMORY}) as connection:
            return timed(lambda: connection.execute(f"COPY ({query}) TO '{target}' ({AS_LINES})"))

    fastest: dict[str, float] = {}
    for name, turn in [("jsonord", ours), ("DuckDB", theirs)] * ROUNDS:
        target.unlink(missing_ok=True)
        fastest[name] = min(turn(), fastest.get(name, float("inf")))
        assert count_lines(target) == ROWS // CHANGED_EVERY, f"{name} found {count_lines(target)} differences"
        if name == "jsonord":
            target.unlink()
            seconds = run([JSONORD, "sort", "--quiet", "--by", "$.value", left, "-o", target]).seconds
            fastest[ONE_SORT] = min(seconds, fastest.get(ONE_SORT, seconds))
    return fastest
