"""What the benchmark scripts share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
SCRATCH = ROOT / "target" / "tmp"
RESULTS = SCRATCH / "results.json"
JSONORD = ROOT / "target" / "release" / "jsonord"
ROWS = 1_000_000
# Without a limit, DuckDB can take the whole machine.
DUCKDB_MEMORY = "8GB"


def workload(name: str) -> Path:
    """The same file that the kernel benchmarks read."""
    path = SCRATCH / f"{name}-{ROWS}-1.jsonl"
    if not path.exists():
        SCRATCH.mkdir(parents=True, exist_ok=True)
        script = ["feed.py"] if name == "feed" else ["workloads.py", name]
        path.write_bytes(subprocess.check_output([sys.executable, *script, str(ROWS)], cwd=ROOT / "benches"))
    return path


def real_file(name: str) -> Path | None:
    """A file in the folder that `JSONORD_REAL_DATA` names."""
    folder = os.environ.get("JSONORD_REAL_DATA")
    path = Path(folder, f"{name}.jsonl") if folder else None
    return path if path and path.exists() else None


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    output: str


def run(command: Sequence[str | Path], stdout: Path | None = None) -> Run:
    """Times a command that must succeed. Its peak memory cannot read lower than this script's."""
    with open(stdout, "wb") if stdout else tempfile.TemporaryFile() as out:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=out)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        out.seek(0)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Run(seconds, peak, "" if stdout else out.read().decode())


def count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page: Path, sections: dict[str, str]) -> None:
    """Replaces what stands between `<!-- name -->` and the next `<!-- end -->`."""
    text = page.read_text()
    for name, contents in sections.items():
        before, rest = text.split(f"<!-- {name} -->")
        text = f"{before}<!-- {name} -->\n\n{contents}\n\n{rest[rest.index('<!-- end -->') :]}"
    page.write_text(text)
