"""Runs every contest, or those whose names start with an argument, and keeps each contestant's fastest time."""

import ctypes
import json
import os
import subprocess
import sys

import collated
import compared
import file_jobs
import hosts
import sql_jobs
from common import JSONORD, RESULTS, ROOT

# For each contest, the seconds of each contestant. jsonord, or what the others are held against, is first.
Results = dict[str, dict[str, float]]


def without_huge_pages() -> None:
    """jsonord asks Linux for them, and most peers do not."""
    set_thp_disable = 41
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(set_thp_disable, 1, 0, 0, 0)


def kernels(prefixes: list[str], instruction_set: str = "") -> Results:
    printed = subprocess.check_output(
        ["cargo", "bench", "--quiet", "--locked", "--bench", "kernels", "--", *prefixes],
        cwd=ROOT,
        env={**os.environ, "JSONORD_SIMD": instruction_set},
        preexec_fn=without_huge_pages,
        text=True,
    )
    results: Results = {}
    for line in printed.splitlines():
        contest, contestant, figure = line.split("\t")
        results.setdefault(f"{instruction_set}/{contest}".lstrip("/"), {})[contestant] = float(figure)
    return results


def lesser_instruction_sets() -> list[str]:
    def runs(name: str) -> bool:
        explain = subprocess.run([JSONORD, "explain", "1", "1"], env={"JSONORD_SIMD": name}, capture_output=True)
        return explain.returncode == 0

    return [name for name in ("avx512", "avx2", "sse4.2", "neon", "portable") if runs(name)][1:]


def main() -> None:
    prefixes = sys.argv[1:]
    results = kernels(prefixes)
    jobs = [*file_jobs.line_jobs(), file_jobs.csv_job(), *file_jobs.table_jobs(), *file_jobs.sql_jobs()]
    for job in (*jobs, *sql_jobs.column_jobs(), *sql_jobs.feed_jobs()):
        if job.name.startswith(tuple(prefixes or [""])):
            results[job.name] = file_jobs.contest(job)
    if not prefixes or "compare/" in prefixes:
        results |= compared.contests()
    if not prefixes or "collated/" in prefixes:
        results |= collated.contests()
    if not prefixes or "hosts/" in prefixes:
        results |= hosts.contests()
    if prefixes:
        print(json.dumps(results, indent=1))
        return
    for name in lesser_instruction_sets():
        results |= kernels(["mask/numbers", "mask/urls", "sort/numbers", "ingest/events"], name)
    RESULTS.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
