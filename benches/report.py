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

from common import RESULTS, ROOT, WORKLOADS, fill, table

MEASURED = json.loads(RESULTS.read_text())
TIMES: dict[str, float] = MEASURED["times"]
FACTS = MEASURED["facts"]
JOBS = ["ingest", "mask", "keys", "sort"]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def verdict(holds: bool) -> str:
    return "met" if holds else "**missed**"


@dataclass
class Target:
    job: str
    workload: str
    peer: str
    peer_time: float
    wanted: float
    ours: float

    @property
    def ratio(self) -> float:
        return self.peer_time / self.ours


def targets() -> list[Target]:
    def against(job: str, label: str, workload: str, peer: str, name: str, wanted: float) -> Target:
        theirs = TIMES[f"{job}/{name}" if "/" in name else f"{job}/{workload}/{name}"]
        return Target(label, workload, peer, theirs, wanted, TIMES[f"{job}/{workload}/mysql8"])

    def faster_ingest(workload: str) -> str:
        return min(["jsonb", "variant"], key=lambda peer: TIMES[f"ingest/{workload}/{peer}"])

    return [
        *(
            against(job, label, workload, peer, name, wanted)
            for job, label in [("mask", "mask"), ("mask-scalar", "mask against a scalar")]
            for workload in ("numbers", "scalars")
            for peer, name, wanted in [("Arrow Int64", "int64/arrow", 1), ("jsonb", "jsonb", 100)]
        ),
        against("mask", "mask", "urls", "Arrow Utf8", "arrow", 1 / 1.25),
        against("mask", "mask", "nested", "jsonb", "jsonb", 5),
        *(against("equal", "= on nearly equal", workload, "memcmp", "memcmp", 1 / 2) for workload in WORKLOADS),
        against("keys", "sort keys", "scalars", "jsonb", "jsonb", 5),
        against("keys", "sort keys", "nested", "jsonb", "jsonb", 2),
        against("sort", "sort", "numbers", "Arrow Int64", "int64/arrow", 1),
        against("sort", "sort", "scalars", "Arrow Int64", "int64/arrow", 1 / 1.5),
        against("sort", "sort", "urls", "Arrow Utf8", "arrow", 3),
        against("sort", "sort", "nested", "DuckDB VARIANT", "duckdb", 4),
        *(against("ingest", "ingest", name, faster_ingest(name), faster_ingest(name), 2) for name in WORKLOADS),
        against("path", "path lookup", "events", "jsonb", "jsonb", 2),
        against("file-sort", "sort a file", "events", "DuckDB", "duckdb", 3),
        against("file-sort", "sort a file", "events", "Polars", "polars", 5),
        against("file-sort", "sort a file", "events", "jq", "jq", 50),
        against("file-filter", "filter a file", "events", "DuckDB", "duckdb", 2),
    ]


def target_table(rows: list[Target]) -> str:
    cells = (
        [
            row.job,
            row.workload,
            row.peer,
            figure(row.ours),
            figure(row.peer_time),
            f"{figure(row.ratio)}x",
            f"{row.wanted:.3g}x",
            verdict(row.ratio >= row.wanted),
        ]
        for row in rows
    )
    memory = FACTS["sort memory"]
    return (
        table(["job", "workload", "peer", "jsonord", "peer's", "speed", "target", ""], cells)
        + f"\n\nThe file sort peaks at {memory:.2f} times the file's size in memory, against a target of 2:"
        + f" {verdict(memory <= 2)}. Copying the file takes {figure(TIMES['file-copy/events/cp'])} ns a row."
        + f" Finding `$.user.age` in the text with jiter takes {figure(TIMES['path/events/jiter'])}."
    )


def dialect_table() -> str:
    others = ["starrocks", "couchbase", "postgres", "actian"]

    def cell(job: str, workload: str, dialect: str) -> str:
        time = TIMES.get(f"{job}/{workload}/{dialect}")
        ratio = time / TIMES[f"{job}/{workload}/mysql8"] if time else None
        return "no order" if ratio is None else f"{ratio:.2f}" if ratio <= 1.25 else f"**{ratio:.2f}**"

    pairs = [(job, workload) for job in JOBS for workload in WORKLOADS]
    rows = (
        [job, name, figure(TIMES[f"{job}/{name}/mysql8"]), *(cell(job, name, dialect) for dialect in others)]
        for job, name in pairs
    )
    return table(["job", "workload", "mysql8", *others], rows)


def instruction_set_table() -> str:
    sets = FACTS["instruction sets"]
    names = [
        *(f"mask/{name}/mysql8" for name in WORKLOADS),
        "mask/int64/arrow",
        "ingest/nested/mysql8",
        "ingest/events/mysql8",
    ]
    rows = (
        [name.removesuffix("/mysql8").replace("/", ", "), *(figure(TIMES[f"{name}@{level}"]) for level in sets)]
        for name in names
    )
    text = table(["job", *sets], rows)
    if "avx2" in sets:
        slowest = (
            max(TIMES[f"mask/{name}/mysql8@avx2"] for name in ("numbers", "scalars")) / TIMES["mask/int64/arrow@avx2"]
        )
        text += f"\n\nOn `numbers` and `scalars`, AVX2 takes at most {slowest:.2f} times Arrow's Int64 time,"
        text += f" against a target of 1.25: {verdict(slowest <= 1.25)}."
    return text


def scaling_table() -> str:
    ideal = TIMES["loop/arithmetic/one-core"] / TIMES["loop/arithmetic/all-cores"]

    def share(job: str, workload: str) -> str:
        percent = 100 * TIMES[f"{job}/{workload}/mysql8"] / TIMES[f"{job}/{workload}/all-cores"] / ideal
        return f"{percent:.0f}%" if percent >= 85 else f"**{percent:.0f}%**"

    def growth(job: str) -> list[str]:
        large = TIMES[f"{job}/scalars/ten-million"] / TIMES[f"{job}/scalars/mysql8"]
        small = TIMES[f"{job}/scalars/small-all-cores"] / TIMES[f"{job}/scalars/small"]
        return [job, f"{large:.2f}" if large <= 1.5 else f"**{large:.2f}**", f"{small:.2f}"]

    shares = table(
        ["job", *WORKLOADS], ([job, *(share(job, name) for name in WORKLOADS)] for job in ("ingest", "keys", "sort"))
    )
    sizes = table(
        [
            "job on `scalars`",
            "a row at 10 million, to a row at 1 million (target 1.5)",
            "1,024 rows on all cores, to one",
        ],
        map(growth, JOBS),
    )
    return (
        f"A trivially parallel loop runs {ideal:.2f} times as fast on all cores."
        f" The share of that speed-up that each job gets (target 85%):\n\n{shares}\n\n{sizes}"
    )


def shape_table() -> str:
    shapes = sorted({name.split("/")[1] for name in TIMES if name.startswith("keys/")} - set(WORKLOADS))
    return table(
        ["column", *JOBS], ([shape, *(figure(TIMES[f"{job}/{shape}/mysql8"]) for job in JOBS)] for shape in shapes)
    )


def size_table() -> str:
    rows = (
        [
            name,
            *(f"{size:.1f}" for size in FACTS[f"bytes/{name}"]),
            f"{TIMES[f'ingest/{name}/jiter'] / TIMES[f'ingest/{name}/mysql8']:.0%}",
        ]
        for name in WORKLOADS
    )
    return table(
        [
            "workload",
            "text, bytes",
            "jsonord, bytes",
            "Variant, bytes",
            "ingest speed, as a share of jiter's `next_skip`",
        ],
        rows,
    )


def setup() -> str:
    cpu_file = Path("/proc/cpuinfo")
    model = re.search(
        r"cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.*)", cpu_file.read_text() if cpu_file.exists() else ""
    )
    cpu = f"{model[3]} (family {model[1]}, model {model[2]})" if model else platform.machine()
    locked = dict(re.findall(r'name = "(.*)"\nversion = "(.*)"', (ROOT / "Cargo.lock").read_text()))
    crates = [f"{name} {locked[name]}" for name in ("arrow-ord", "parquet-variant-compute", "jsonb", "jiter")]
    tools = [" ".join(subprocess.check_output([tool, "--version"], text=True).split()[:2]) for tool in ("rustc", "jq")]
    versions = ", ".join([*tools, *crates, f"DuckDB {version('duckdb')}", f"Polars {version('polars')}"])
    machine = f"{os.cpu_count()} cores of an {cpu} under {platform.system()}"
    return f"Measured on {datetime.date.today()}, on {machine}, with {versions}."


def draw(rows: list[Target]) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "jsonord", "font.size": 9})
    chart, axes = plt.subplots(figsize=(8, 0.24 * len(rows) + 1), layout="constrained")
    labels = [f"{row.job}, {row.workload}: {row.peer}" for row in rows]
    colours = ["#2a7ab0" if row.ratio >= row.wanted else "#d9822b" for row in rows]
    axes.barh(labels, [row.ratio - 1 for row in rows], left=1, color=colours)
    axes.scatter([row.wanted for row in rows], labels, marker="|", color="black", zorder=3)
    for label, row in zip(labels, rows, strict=True):
        axes.text(1.1 * max(row.ratio, row.wanted, 1), labels.index(label), f"{figure(row.ratio)}x", va="center")
    axes.set(xscale="log", xlim=(0.3, 3 * max(row.ratio for row in rows)), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel("speed over the peer's; | is the target, and orange misses it")
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    chart.savefig(ROOT / "docs" / "benchmarks.svg", metadata={"Date": None, "Creator": None})


def headline(rows: list[Target]) -> str:
    picked = [
        ("mask", "scalars"),
        ("sort", "numbers"),
        ("sort", "urls"),
        ("sort", "nested"),
        ("sort a file", "events"),
        ("filter a file", "events"),
    ]
    cells = (
        [
            f"{job}, `{name}`",
            ", ".join(f"{figure(row.ratio)}x {row.peer}" for row in rows if (row.job, row.workload) == (job, name)),
        ]
        for job, name in picked
    )
    return table(["job", "jsonord's speed"], cells)


def main() -> None:
    rows = targets()
    sections = {
        "setup": setup(),
        "targets": target_table(rows),
        "dialects": dialect_table(),
        "instruction sets": instruction_set_table(),
        "scaling": scaling_table(),
        "shapes": shape_table(),
        "sizes": size_table(),
    }
    fill(ROOT / "docs" / "benchmarks.md", sections)
    fill(ROOT / "README.md", {"headline": headline(rows)})
    draw(rows)


if __name__ == "__main__":
    main()
