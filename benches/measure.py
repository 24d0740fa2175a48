"""Runs every benchmark, and keeps the fastest time of each in nanoseconds a row."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from common import JSONORD, RESULTS, ROOT, ROWS, SCRATCH, WORKLOADS, count_lines, run, workload

FIVE = "|".join(WORKLOADS)
# Quick enough to repeat, which evens out a machine whose speed drifts between two contestants.
MASKS = rf"^(mask|mask-scalar|equal|path|loop)/(int64|arithmetic|{FIVE})/[^j]"
ON_SCALARS = r"^(keys|sort|ingest)/(int64|numbers|scalars)/(mysql8|arrow|jsonb|starrocks|couchbase|postgres|actian)$"
BY_INSTRUCTION_SET = rf"^(mask/(int64|{FIVE})|ingest/(nested|events))/(mysql8|arrow)$"

times: dict[str, float] = {}
facts: dict[str, object] = {}


def note(name: str, nanoseconds: float) -> None:
    times[name] = min(nanoseconds, times.get(name, nanoseconds))


def criterion(pattern: str, instruction_set: str = "") -> None:
    command = ["cargo", "bench", "--locked", "--bench", "kernels"]
    with tempfile.TemporaryDirectory() as home:
        environment = {**os.environ, "CRITERION_HOME": home, "JSONORD_SIMD": instruction_set}
        printed = subprocess.check_output([*command, "--", "--noplot", pattern], cwd=ROOT, env=environment, text=True)
        for name, *sizes in re.findall(r"bytes (\w+) (\d+) (\d+) (\d+)", printed):
            facts[f"bytes/{name}"] = [int(size) / ROWS for size in sizes]
        for folder in Path(home).glob("**/new"):
            benchmark, sample = (json.loads((folder / f"{part}.json").read_text()) for part in ("benchmark", "sample"))
            fastest = min(total / count for total, count in zip(sample["times"], sample["iters"], strict=True))
            note(
                benchmark["full_id"] + (f"@{instruction_set}" if instruction_set else ""),
                fastest / benchmark["throughput"]["Elements"],
            )


def files() -> None:
    events, out = workload("events"), SCRATCH / "out.jsonl"
    with events.open() as lines:
        old_users = sum(json.loads(line)["user"]["age"] > 80 for line in lines)
    peer: list[str | Path] = [sys.executable, ROOT / "benches" / "peers.py"]
    contestants: list[tuple[str, Sequence[str | Path], int, int]] = [
        ("file-sort/events/mysql8", [JSONORD, "sort", "--by", "$.value", events, "-o", out], ROWS, 7),
        ("file-sort/events/duckdb", [*peer, "duckdb-sort", events, out], ROWS, 7),
        ("file-sort/events/polars", [*peer, "polars-sort", events, out], ROWS, 3),
        ("file-sort/events/jq", ["jq", "-c", "-s", "sort_by(.value)[]", events], ROWS, 1),
        ("file-filter/events/mysql8", [JSONORD, "filter", "$.user.age > 80", events, "-o", out], old_users, 7),
        ("file-filter/events/duckdb", [*peer, "duckdb-filter", events, out], old_users, 7),
        ("file-copy/events/cp", ["cp", events, out], ROWS, 7),
    ]
    peaks = []
    for round_number in range(7):
        for name, command, rows, rounds in contestants:
            if round_number < rounds:
                out.unlink(missing_ok=True)
                result = run(command, stdout=out if command[0] == "jq" else None)
                assert count_lines(out) == rows, f"{name} lost rows"
                note(name, float(result.output or result.seconds) * 1e9 / ROWS)
                peaks += [result.peak_bytes] if name == "file-sort/events/mysql8" else []
    out.unlink()
    facts["sort memory"] = max(peaks) / events.stat().st_size
    for _ in range(3):
        note("sort/nested/duckdb", float(run([*peer, "duckdb-variant", workload("nested"), out]).output) * 1e9 / ROWS)


def main() -> None:
    files()
    for pattern in (MASKS, ".", f"{MASKS}|{ON_SCALARS}"):
        criterion(pattern)
    facts["instruction sets"] = runnable = [
        name
        for name in ("avx512", "avx2", "neon", "portable")
        if subprocess.run([JSONORD, "explain", "1", "1"], env={"JSONORD_SIMD": name}, capture_output=True).returncode
        == 0
    ]
    for name in runnable:
        criterion(BY_INSTRUCTION_SET, name)
    RESULTS.write_text(json.dumps({"times": times, "facts": facts}, indent=1))


if __name__ == "__main__":
    main()
