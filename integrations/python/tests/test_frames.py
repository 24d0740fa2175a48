import duckdb
import pandas as pd
import polars as pl
import pytest
from test_api import IN_MYSQL, IN_POSTGRES, VALUES

import jsonord
import jsonord.duckdb
import jsonord.polars

DATA = {"id": list(range(9)), "v": VALUES}


def test_polars_frames_stay_polars():
    frame = pl.concat([pl.DataFrame(DATA)[:4], pl.DataFrame(DATA)[4:]], rechunk=False)
    assert jsonord.sort(frame, by="v").equals(frame[IN_MYSQL])
    assert jsonord.filter(frame, "$.v.k = 7").equals(frame[7])
    assert jsonord.sort_indices(frame["v"], dialect="postgres").to_pylist() == IN_POSTGRES
    assert jsonord.sort_indices(pl.Series(jsonord.parse(frame["v"]))).to_pylist() == IN_MYSQL


def test_polars_expressions():
    frame = pl.LazyFrame(DATA)
    key = jsonord.polars.sort_key("v", dialect="postgres")
    assert frame.sort(key, "id").collect()["id"].to_list() == IN_POSTGRES
    assert frame.group_by(key).len().collect().height == 8
    assert frame.filter(jsonord.polars.predicate("v", "$ = 1")).collect()["id"].to_list() == [0, 3]
    assert frame.select(jsonord.polars.evaluate(pl.col("v"), "$.k")).collect()["v"].to_list()[7:] == ["7", None]
    with pytest.raises(jsonord.ExpressionError):
        jsonord.polars.predicate("v", "$ <")


def test_pandas_frames_keep_their_index():
    frame = pd.DataFrame(DATA, index=list("abcdefghi"))
    assert jsonord.sort(frame, by="v").equals(frame.iloc[IN_MYSQL])
    assert list(jsonord.filter(frame, "$.v = 1", json_columns=["v"]).index) == ["a", "d"]
    assert jsonord.sort_indices(frame["v"], dialect="postgres").to_pylist() == IN_POSTGRES


@pytest.fixture
def connection():
    connection = duckdb.connect()
    connection.execute("CREATE TABLE t (id INTEGER, v JSON)")
    connection.executemany("INSERT INTO t VALUES (?, ?)", list(enumerate(VALUES)))
    jsonord.duckdb.register(connection)
    return connection


def test_duckdb_relations_are_tables(connection):
    assert jsonord.sort(connection.sql("FROM t"), by="v")["id"].to_pylist() == IN_MYSQL
    assert jsonord.compare(connection.sql("SELECT v FROM t"), "=", "true").to_pylist()[7:] == [False, True]


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        ("SELECT id FROM t ORDER BY jsonord_sort_key(v, 'mysql8'), id", IN_MYSQL),
        ("SELECT id FROM t ORDER BY jsonord_sort_key(v, 'postgres'), id", IN_POSTGRES),
        ("SELECT count(DISTINCT jsonord_sort_key(v, 'mysql8')) FROM t", [8]),
        ("SELECT id FROM t WHERE jsonord_predicate(v, '$[0] > 5', 'couchbase')", [2]),
        ("SELECT id FROM t WHERE jsonord_compare(v, '<', '1', 'postgres')", [1, 6]),
        ("SELECT jsonord_extract(v, '$.k', 'mysql8') FROM t WHERE id > 6", ["7", None]),
    ],
)
def test_duckdb_functions(connection, query, wanted):
    assert [value for (value,) in connection.sql(query).fetchall()] == wanted
