"""When two tables are equal, and `jsonord.testing`."""

import datetime
import uuid
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import jsonord
from jsonord.testing import assert_equal

MIGRATION = Path(__file__).parents[3] / "tests" / "conformance" / "migration"


def test_a_table_equals_its_dump_and_its_copy():
    table = pq.read_table(MIGRATION / "source.parquet")
    assert_equal(table, MIGRATION / "mysql.dump.sql", table_name="orders")
    assert_equal(table, MIGRATION / "faithful.csv", ["shop", "id"], right_schema=MIGRATION / "postgres.schema.sql")
    found = jsonord.compare_tables(MIGRATION / "mysql.dump.sql", MIGRATION / "damaged.dump.sql", table="orders")
    assert len(found.table) == 20


def test_a_failure_shows_the_summary_and_the_first_differences():
    left = [{"id": id, "v": Decimal("0.10000000000000000001")} for id in range(12)]
    with pytest.raises(AssertionError) as failure:
        assert_equal(left, [{"id": id, "v": 0.1} for id in range(12)], key="$.id")
    lines = str(failure.value).splitlines()
    assert lines[0].startswith("the inputs differ")
    assert lines[-2] == '{"key": 9, "status": "changed", "path": "$.v", "left": 0.10000000000000000001, "right": 0.1}'
    assert lines[-1] == "and 2 more"


def test_columns_compare_by_value():
    at, token = datetime.datetime(2024, 1, 1, 1, tzinfo=datetime.timezone.utc), uuid.UUID(int=7)
    left = {"at": pa.array([at], pa.timestamp("ms", "Asia/Tokyo")), "on": [True], "u": [token], "x": [float("nan")]}
    right = {"at": pa.array([at], pa.timestamp("ns", "UTC")), "on": [1], "u": [token.bytes], "x": [float("nan")]}
    assert_equal(pa.table(left), pa.table(right))
    right["at"] = pa.array([at.replace(tzinfo=None, hour=2)])
    assert jsonord.compare_tables(pa.table(left), pa.table(right))
    assert_equal(pa.table(left), pa.table(right), time_zone="Europe/Paris")


@pytest.mark.parametrize(
    ("right", "keywords"),
    [
        ({"id": [1], "x": [1.01], "l": [[1, 2]]}, {"tolerance": 0.1}),
        ({"id": [1], "x": [1.01], "l": [[1, 2]]}, {"relative_tolerance": {"$.x": 0.1}}),
        ({"id": [1], "x": [1.0], "l": [[2, 1]]}, {"unordered": "$.l"}),
        ({"n": [1], "x": [1.0], "l": [[1, 2]]}, {"rename": {"id": "n"}}),
        ({"ID": [1], "X": [1.0], "l": [[1, 2]]}, {"ignore_name_case": True}),
        ({"id": [1], "x": [1.0], "l": [[1, 2]], "y": [None]}, {"null_is_missing": True}),
        ({"id": [1], "x": [1.0]}, {"only": ["$.x"]}),
    ],
)
def test_each_keyword_lets_its_difference_pass(right, keywords):
    left = pl.DataFrame({"id": [1], "x": [1.0], "l": [[1, 2]]})
    assert jsonord.compare_tables(left, pa.table(right), "id", quiet=True)
    assert_equal(left, pa.table(right), "id", **keywords)


def test_keys_may_have_parts_or_repeat():
    table = pa.table({"a": [1, 1], "b": [1, 2]})
    assert jsonord.compare_tables(table, table, "a").counts["repeated_key"] == 1
    assert_equal(table, table, "a", allow_repeated_keys=True)
    assert len(jsonord.join(table, table, ["a", "b"])) == 2
    with pytest.raises(jsonord.JsonordError, match="as many parts"):
        jsonord.join(table, table, ["a", "b"], right_key="a")


def test_a_named_index_is_compared_and_written(tmp_path):
    left, right = (pd.DataFrame({"v": [2, 1]}, index=pd.Index(labels, name="k")) for labels in ([5, 6], [5, 7]))
    assert jsonord.compare_tables(left, right, "k").counts["left_only"] == 1
    assert jsonord.compare_tables(left, right)
    assert_equal(left, left.reset_index())
    assert_equal(left.reset_index().set_index("k", drop=False), left)
    assert_equal(left.rename_axis(None), right.rename_axis(None))
    jsonord.sort(left, "$.v", output=tmp_path / "sorted.parquet")
    assert pq.read_table(tmp_path / "sorted.parquet").to_pydict() == {"k": [6, 5], "v": [1, 2]}


def test_a_bad_row_rules_out_equal():
    with pytest.warns(jsonord.JsonordWarning), pytest.raises(AssertionError, match="not every row was compared"):
        assert_equal(["1", "{"], ["1"], on_error="skip")


def test_json_rows_equal_the_table_that_holds_them(tmp_path):
    jsonord.sort([{"id": 1}], output=tmp_path / "rows.parquet", quiet=True)
    assert_equal(tmp_path / "rows.parquet", pq.read_table(tmp_path / "rows.parquet"), "$.id")


def test_json_that_comes_as_text_names_its_cure():
    def relation(text):
        return duckdb.sql(f"SELECT 1 AS id, '{text}'::JSON AS doc")

    with pytest.raises(AssertionError, match="json_columns"):
        assert_equal(relation("[1.0]"), relation("[ 1 ]"), "id")
    assert_equal(relation("[1.0]"), relation("[ 1 ]"), "id", json_columns="doc")


def test_types_of_a_file(tmp_path):
    (tmp_path / "t.csv").write_text("id,v\n1,1.10\n")
    assert jsonord.sort(tmp_path / "t.csv", "$.id", types={"v": "text"}, quiet=True)["v"].to_pylist() == ["1.10"]
