"""Turns the measured times into the tables of docs/benchmarks.md, its chart, and the README's headline."""

import datetime
import json
import os
import platform
import re
import subprocess
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import matplotlib.pyplot as plt

from common import RESULTS, ROOT, fill, table
from compared import ONE_SORT

SECONDS: dict[str, dict[str, float]] = json.loads(RESULTS.read_text())

# What each family of contests is called, in the order of the page.
KERNEL_JOBS = {
    "mask": "`<` of two columns",
    "mask-scalar": "`<` with a constant",
    "equal": "`=` of near copies",
    "keys": "sort keys",
    "sort": "sort",
    "group": "number the groups",
    "ingest": "read text",
    "path": "find `$.user.age`",
    "batch-mask": "`<` of two columns, 8,192 rows at a time",
    "batch-sort": "sort, 8,192 rows at a time",
    "batches": "`compare_batches`, `=`, 8,192 rows at a time",
    "stored": "`<` of two stored columns, 8,192 rows at a time",
}
FILE_JOBS = {
    "lines/sort": "JSON Lines: `sort`",
    "lines/top": "JSON Lines: `sort --limit 10`",
    "lines/filter": "JSON Lines: `filter`",
    "lines/group": "JSON Lines: `group` with `avg`",
    "csv/filter": "CSV with a JSON column: `filter`",
    "parquet/sort": "Parquet, JSON text: `sort`",
    "parquet/filter": "Parquet, JSON text: `filter`",
    "parquet/skip": "Parquet: `filter` on rising ids",
    "variant/sort": "Parquet, Variant: `sort`",
    "variant/filter": "Parquet, Variant: `filter`",
    "variant/group": "Parquet, Variant: `group`",
    "compare": "JSON Lines: `compare`",
    "compare-parquet": "Parquet, typed columns and JSON text: `compare`",
    "collated/icu": "`sort` in `en-US-x-icu`",
    "collated/glibc": "`sort` in `en_US.UTF-8`",
    "sql/mysql8": "`filter --sql`, MySQL",
    "sql/postgres": "`filter --sql`, PostgreSQL",
    "sql/couchbase": "`filter --sql`, Couchbase",
    "columns/product": "Parquet, SQL: `filter` on a decimal times an integer",
    "columns/remainder": "Parquet, SQL: `filter` with `%` and `+`",
    "columns/in": "Parquet, SQL: `filter` with `IN` of 500 strings",
    "columns/case": "Parquet, SQL: `filter` with `CASE` and `round`",
    "columns/sum": "Parquet, SQL: `SUM` of a decimal in 50 groups",
    "feed/equal": "JSON Lines, SQL: `filter` with `=` of text",
    "feed/in": "JSON Lines, SQL: `filter` with `IN` of 500 strings",
    "feed/regex": "JSON Lines, SQL: `filter` with `=` and a regex",
    "feed/numeric": "JSON Lines, SQL: `filter` with `::numeric` arithmetic",
    "feed/contains": "JSON Lines, SQL: `filter` with `@>`",
    "feed/path": "JSON Lines, SQL: `filter` with `@?`",
    "feed/distinct": "JSON Lines, SQL: `COUNT(DISTINCT)` in 6 groups",
    "feed/groups": "JSON Lines, SQL: `MIN` and `SUM` in 185,000 groups",
    "feed/sort": "JSON Lines, SQL: `sort` by two keys",
}
HOST_JOBS = {"hosts/polars": "filter in Polars", "hosts/duckdb": "filter in DuckDB"}
HEADLINE = [
    "mask/scalars",
    "sort/numbers",
    "sort/scalars",
    "sort/urls",
    "batch-sort/scalars",
    "ingest/events",
    "lines/sort/events",
    "lines/filter/events",
    "parquet/sort/events",
    "columns/sum/orders",
    "compare-parquet/orders",
]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


@dataclass
class Contest:
    name: str
    job: str
    data: str
    seconds: float
    # Each peer with its time over jsonord's, the fastest first.
    speeds: list[tuple[str, float]]


def contests(jobs: dict[str, str]) -> list[Contest]:
    found = []
    for family, job in jobs.items():
        for name, times in SECONDS.items():
            if name.rpartition("/")[0] == family:
                (_, ours), *peers = (pair for pair in times.items() if pair[0] != ONE_SORT)
                speeds = sorted(((peer, seconds / ours) for peer, seconds in peers), key=lambda pair: pair[1])
                found.append(Contest(name, job, name.rpartition("/")[2], ours, speeds))
    return found


def speed(peer: str, ratio: float) -> str:
    return f"{figure(ratio)}x {peer}"


def contest_table(rows: list[Contest]) -> str:
    def cells(row: Contest) -> list[str]:
        fastest, *others = (speed(*pair) for pair in row.speeds)
        return [row.job, f"`{row.data}`", figure(1000 * row.seconds), fastest, ", ".join(others)]

    return table(["job", "data", "ms", "speed against the fastest peer", "against the others"], map(cells, rows))


def family(prefix: str) -> dict[str, dict[str, float]]:
    return {name.removeprefix(prefix): times for name, times in SECONDS.items() if name.startswith(prefix)}


def job_and_data(name: str) -> str:
    job, _, data = name.partition("/")
    return f"{KERNEL_JOBS[job]}, `{data}`"


def dialect_table() -> str:
    others = ["starrocks", "couchbase", "postgres", "actian"]

    def cells(name: str, times: dict[str, float]) -> list[str]:
        ratios = (f"{times[other] / times['mysql8']:.2f}" if other in times else "no order" for other in others)
        return [job_and_data(name), *ratios]

    return table(["job", *others], (cells(name, times) for name, times in family("dialects/").items()))


def shape_table() -> str:
    jobs = family("shapes/")
    shapes = list(jobs["sort"])[1:]
    rows = ([f"`{shape}`", *(figure(times[shape] / times["scalars"]) for times in jobs.values())] for shape in shapes)
    return table(["data", *(KERNEL_JOBS[job] for job in jobs)], rows)


def instruction_set_table() -> str:
    sets = [name for name in ("avx2", "sse4.2", "neon", "portable") if family(f"{name}/")]

    def cell(times: dict[str, float]) -> str:
        ours, peer, *_ = times.values()
        return f"{figure(peer / ours)}x"

    def cells(name: str) -> list[str]:
        peer = list(SECONDS[name])[1]
        return [job_and_data(name), peer, *(cell(SECONDS[f"{level}/{name}"]) for level in sets)]

    return table(["job", "peer", *sets], map(cells, family("portable/")))


def core_table() -> str:
    gains = {name: times["one"] / times["all"] for name, times in family("cores/").items()}
    data, jobs = ["scalars", "urls", "nested"], ["ingest", "keys", "sort", "group"]
    rows = ([KERNEL_JOBS[job], *(f"{gains[f'{job}/{name}']:.2f}x" for name in data)] for job in jobs)
    by_job = table(["job", *(f"`{name}`" for name in data)], rows)
    return f"{by_job}\n\nA loop of plain arithmetic gains {gains['loop']:.2f}x."


def size_table() -> str:
    rows = ([f"`{name}`", figure(sizes["text"]), figure(sizes["jsonord"])] for name, sizes in family("bytes/").items())
    return table(["data", "text", "jsonord's column"], rows)


def setup() -> str:
    cpu_file = Path("/proc/cpuinfo")
    cpus = cpu_file.read_text() if cpu_file.exists() else ""
    model = re.search(r"cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.*)", cpus)
    cpu = f"{model[3]} (family {model[1]}, model {model[2]})" if model else platform.machine()
    locked = dict(re.findall(r'name = "(.*)"\nversion = "(.*)"', (ROOT / "Cargo.lock").read_text()))
    crates = [f"{name} {locked[name]}" for name in ("arrow-ord", "jsonb")]
    tools = [" ".join(subprocess.check_output([tool, "--version"], text=True).split()[:2]) for tool in ("rustc", "jq")]
    packages = {"DuckDB": "duckdb", "ClickHouse": "chdb-core", "Polars": "polars", "NumPy": "numpy"}
    versions = [
        *tools,
        *crates,
        "simdjson 4.6",
        "PostgreSQL 18",
        *(f"{name} {version(package)}" for name, package in packages.items()),
    ]
    machine = f"{os.cpu_count()} cores of an {cpu} under {platform.system()}"
    return f"Measured on {datetime.date.today()}, on {machine}, with {', '.join(versions)}."


def draw(rows: list[Contest]) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "jsonord", "font.size": 9})
    chart, axes = plt.subplots(figsize=(8, 0.22 * len(rows) + 1), layout="constrained")
    labels = [f"{row.job}, {row.data} ({row.speeds[0][0]})".replace("`", "").replace("$", r"\$") for row in rows]
    ratios = [row.speeds[0][1] for row in rows]
    colours = ["#2a7ab0" if ratio >= 1 else "#d9822b" for ratio in ratios]
    axes.barh(labels, [ratio - 1 for ratio in ratios], left=1, color=colours)
    axes.set(xscale="log", xlim=(min(ratios) / 1.5, 1.5 * max(ratios)), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xticks([tick for tick in (0.25, 0.5, 1, 2, 4, 8, 16) if min(ratios) / 1.5 < tick < 1.5 * max(ratios)])
    axes.minorticks_off()
    axes.set_xlabel("jsonord's speed against the fastest peer")
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    chart.savefig(ROOT / "docs" / "benchmarks.svg", metadata={"Date": None, "Creator": None})


def headline(rows: list[Contest]) -> str:
    picked = (row for row in rows if row.name in HEADLINE)
    cells = ([row.job, f"`{row.data}`", speed(*row.speeds[0])] for row in picked)
    return table(["job", "data", "speed against the fastest peer"], cells)


def main() -> None:
    kernels, files = contests(KERNEL_JOBS), contests(FILE_JOBS)
    compared = SECONDS["compare/events"]
    sorts = compared["jsonord"] / compared[ONE_SORT]
    sections = {
        "setup": setup(),
        "kernels": contest_table(kernels),
        "files": f"{contest_table(files)}\n\n`compare` of JSON Lines takes {sorts:.2f} times as long as a {ONE_SORT}.",
        "hosts": contest_table(contests(HOST_JOBS)),
        "dialects": dialect_table(),
        "instruction sets": instruction_set_table(),
        "cores": core_table(),
        "shapes": shape_table(),
        "sizes": size_table(),
    }
    fill(ROOT / "docs" / "benchmarks.md", sections)
    fill(ROOT / "README.md", {"headline": headline(kernels + files)})
    draw(kernels + files)


if __name__ == "__main__":
    main()
