"""What the command writes opens in other tools."""

import json
import os
import subprocess
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ROOT = Path(__file__).parents[3]
COMMAND = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "jsonord"
SAMPLE = ROOT / "data" / "settings.jsonl"
ROWS = [json.loads(line) for line in SAMPLE.read_text().splitlines()]
READERS = {
    "parquet": pq.read_table,
    "arrow": lambda path: pa.ipc.open_file(path).read_all(),
    "arrows": lambda path: pa.ipc.open_stream(path).read_all(),
}

pytestmark = pytest.mark.skipif(not COMMAND.exists(), reason="`cargo build` makes the command")


def convert(target, *flags):
    subprocess.run([COMMAND, "convert", SAMPLE, "-o", target, *flags], check=True)
    return str(target)


@pytest.mark.parametrize("extension", READERS)
def test_pyarrow_reads_json_by_default(tmp_path, extension):
    column = READERS[extension](convert(tmp_path / f"rows.{extension}"))["json"]
    assert column.type == pa.json_()
    assert [json.loads(text) for text in column.to_pylist()] == ROWS


@pytest.mark.parametrize(("flags", "sql_type"), [((), "JSON"), (("--json-as", "variant"), "VARIANT")])
def test_duckdb_reads_parquet(tmp_path, flags, sql_type):
    relation = duckdb.read_parquet(convert(tmp_path / "rows.parquet", *flags))
    found = relation.select("typeof(json), json::JSON").fetchall()
    assert [(name, json.loads(text)) for name, text in found] == [(sql_type, row) for row in ROWS]
