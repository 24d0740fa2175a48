//! What a query engine needs: bound expressions, a row comparator, a builder, and scans of streams.

use std::error::Error as _;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::*;
use arrow_cast::display::array_value_to_string;
use jsonord::Dialect::*;
use jsonord::files::{Scan, Sink};
use jsonord::*;

use crate::generate::{self, check};
use crate::support::{column, texts, total_dialects};

fn sql(dialect: Dialect) -> Config {
    Config::new(dialect).with_sql(true)
}

fn orders() -> RecordBatch {
    let prices = Decimal128Array::from(vec![Some(1050), None]).with_precision_and_scale(10, 2).unwrap();
    let columns: [(&str, ArrayRef); 6] = [
        ("qty", Arc::new(Int32Array::from(vec![3, 4]))),
        ("price", Arc::new(prices)),
        ("name", Arc::new(DictionaryArray::<Int32Type>::from_iter(["é", "b"]))),
        ("at", Arc::new(TimestampMillisecondArray::from(vec![86_400_500, 0]))),
        ("big", Arc::new(UInt64Array::from(vec![u64::MAX, 0]))),
        ("doc", Arc::new(column(&[r#"{"a": 1.5}"#, "{}"], Postgres).to_storage())),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

#[test]
fn a_bound_expression_gives_its_sql_type() {
    let table = orders();
    for (dialect, text, data_type, columns, values) in [
        (Postgres, "qty + 1", "Int32", &[0][..], ["4", "5"]),
        (Mysql8, "qty + 1", "Int64", &[0], ["4", "5"]),
        (Mysql8, "big", "UInt64", &[4], ["18446744073709551615", "0"]),
        (Postgres, "price * qty * 0.5", "Decimal128(38, 3)", &[0, 1], ["15.750", ""]),
        (Postgres, "coalesce(price, qty)", "Decimal128(38, 2)", &[0, 1], ["10.50", "4.00"]),
        (Postgres, "round(price / 4, 1)", "Decimal128(38, 1)", &[1], ["2.6", ""]),
        (Mysql8, "price / 9", "Decimal128(38, 6)", &[1], ["1.166667", ""]),
        (Postgres, "(doc->>'a')::float8", "Float64", &[5], ["1.5", ""]),
        (Postgres, "qty::real", "Float32", &[0], ["3.0", "4.0"]),
        (Postgres, "name || 'x'", "Utf8", &[2], ["éx", "bx"]),
        (Postgres, "price > 1", "Boolean", &[1], ["true", ""]),
        (Postgres, "at::date", "Date32", &[3], ["1970-01-02", "1970-01-01"]),
        (Postgres, "at::time", "Time64(µs)", &[3], ["00:00:00.500", "00:00:00"]),
        (Mysql8, "at", "Timestamp(µs)", &[3], ["1970-01-02T00:00:00.500", "1970-01-01T00:00:00"]),
        (Mysql8, "'k'", "Utf8", &[], ["k", "k"]),
    ] {
        let bound = Expr::parse(text, sql(dialect)).unwrap().bind(&table.schema()).unwrap();
        assert_eq!((&*bound.data_type().to_string(), bound.columns()), (data_type, columns), "{text}");
        let result = bound.evaluate(&table.project(columns).unwrap()).unwrap();
        assert_eq!(result.data_type(), bound.data_type(), "{text}");
        assert_eq!([0, 1].map(|row| array_value_to_string(&result, row).unwrap()), values, "{text}");
    }
}

#[test]
fn json_and_a_decimal_of_no_one_scale_are_given_as_json() {
    let table = orders();
    for (config, text, first) in [
        (sql(Postgres), "doc->'a'", "1.5"),
        (sql(Postgres), "price / 4", "2.6250000000000000"),
        (Mysql8.into(), "$.qty", "3"),
    ] {
        let bound = Expr::parse(text, config).unwrap().bind(&table.schema()).unwrap();
        assert_eq!(bound.field(), &JsonType::field(text));
        assert_eq!(texts(&JsonArray::from_storage(&bound.evaluate(&table).unwrap()).unwrap())[0], first);
    }
}

#[test]
fn binding_refuses_what_does_not_fit() {
    let table = orders();
    let bind = |text: &str| Expr::parse(text, sql(Postgres)).unwrap().bind(&table.schema());
    assert_eq!(bind("nothing + 1").unwrap_err().kind(), ErrorKind::InvalidExpression);
    assert_eq!(bind("name + 1").unwrap_err().kind(), ErrorKind::InvalidExpression);
    for other in [record_batch!(("qty", Utf8, ["3"])), record_batch!(("count", Int32, [3]))] {
        assert_eq!(bind("qty > 1").unwrap().test(&other.unwrap()).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    assert_eq!(
        bind("price * 10000000000000000000000000000000000000").unwrap().evaluate(&table).unwrap_err().row(),
        Some(0)
    );
    assert_eq!(bind("1 / (qty - 4)").unwrap().evaluate(&table).unwrap_err().row(), Some(1));
}

#[test]
fn the_row_comparator_orders_as_the_sort_does() {
    let special =
        [Config::new(Mysql8).with_max_sort_length(8), Config::new(Postgres).with_collation("en-US-x-icu").unwrap()];
    let configs: Vec<_> = total_dialects().map(Config::new).chain(special).collect();
    check(60, proptest::collection::vec(proptest::option::of(generate::value()), 0..24), |rows| {
        for &config in &configs {
            let Ok(values) = JsonArray::from_text(&StringArray::from(rows.clone()), config.dialect()) else { continue };
            for order in
                [Order::ASC, Order::DESC, Order::DESC.with_absent_first(true), Order::ASC.with_absent_first(false)]
            {
                let comparator = RowComparator::new(&values, &values, order, config).unwrap();
                let mut sorted = Vec::from_iter(0..values.len() as u32);
                sorted.sort_by(|&left, &right| comparator.compare(left as usize, right as usize));
                assert_eq!(
                    sorted,
                    sort_to_indices(&values, order, None, config).unwrap().values().to_vec(),
                    "{config:?}"
                );
            }
        }
    });
    let refused = RowComparator::new(&JsonArray::from_iter([1]), &JsonArray::from_iter(["a"]), Order::ASC, Actian);
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Incomparable);
}

#[test]
fn a_built_column_is_the_parsed_one_and_filters_as_arrow_does() {
    check(100, proptest::collection::vec(proptest::option::of(generate::value()), 0..24), |rows| {
        let Ok(parsed) = JsonArray::from_text(&StringArray::from(rows.clone()), Mysql8) else { return };
        let mut builder = JsonArrayBuilder::new();
        for row in &rows {
            assert!(builder.append_json("[", Mysql8).is_err());
            match row {
                Some(text) => builder.append_json(text, Mysql8).unwrap(),
                None => builder.append_absent(),
            }
        }
        let built = JsonArray::from_storage(&builder.finish().to_storage()).unwrap();
        assert_eq!((built.to_text(), builder.len()), (parsed.to_text(), 0));
        let keep: BooleanArray = (0..rows.len()).map(|row| (row % 3 > 0).then_some(row % 3 == 1)).collect();
        let wanted = arrow_select::filter::filter(&parsed.to_text(), &keep).unwrap();
        assert_eq!(&built.filter(&keep).unwrap().to_text(), wanted.as_string());
    });
    assert!(JsonArray::from_iter([1, 2]).filter(&BooleanArray::from(vec![true])).is_err());
}

#[test]
fn a_stream_of_batches_is_scanned_as_a_file_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.jsonl");
    let stream = |second: &str| {
        let batches = [([2, 1], ["{\"a\":1}", "{\"a\":2}"]), ([3, 0], [second, "{}"])].map(|(ids, docs)| {
            let columns: [(&str, ArrayRef); 2] =
                [("id", Arc::new(Int32Array::from(ids.to_vec()))), ("doc", Arc::new(StringArray::from(docs.to_vec())))];
            RecordBatch::try_from_iter(columns).unwrap()
        });
        let schema = batches[0].schema();
        let scan = Scan::from_batches(RecordBatchIterator::new(batches.map(Ok), schema), sql(Postgres));
        scan.with_json_column("doc").with_filter("doc ? 'a'").unwrap()
    };
    let sorter = Sorter::new(sql(Postgres)).by("id DESC").unwrap();
    let sort = |scan: &Scan| scan.sort(&sorter, &Spill::default(), &Sink::file(&path));
    let scan = stream("{\"a\":3}");
    sort(&scan).unwrap();
    let wanted = "{\"id\":3,\"doc\":{\"a\":3}}\n{\"id\":2,\"doc\":{\"a\":1}}\n{\"id\":1,\"doc\":{\"a\":2}}\n";
    assert_eq!(std::fs::read_to_string(&path).unwrap(), wanted);
    assert!(sort(&scan).unwrap_err().message().contains("only once"));
    assert_eq!(sort(&stream("{")).unwrap_err().row(), Some(2));
}

#[test]
fn an_io_error_has_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let missing = Scan::new([folder.path().join("none.jsonl")], Mysql8).copy(&Sink::file(folder.path().join("out")));
    let unwritable = Scan::from_batches(RecordBatchIterator::new([], orders().schema()), Mysql8)
        .copy(&Sink::file(folder.path().join("none/out.jsonl")));
    for error in [missing.unwrap_err(), unwritable.unwrap_err()] {
        let source = error.source().and_then(|source| source.downcast_ref::<std::io::Error>());
        assert_eq!(source.map(std::io::Error::kind), Some(std::io::ErrorKind::NotFound), "{error}");
    }
}

#[test]
fn run_end_strings_sort_in_the_collation() {
    let names = RunArray::<Int32Type>::from_iter(["b", "b", "B", "a"]);
    let table = RecordBatch::try_from_iter([("name", Arc::new(names) as ArrayRef)]).unwrap();
    let sorter =
        Sorter::new(Config::new(Postgres).with_collation("en-US-x-icu").unwrap()).by_column("name", Order::ASC);
    assert_eq!(sorter.indices(&table).unwrap().values(), &[3, 0, 1, 2]);
}

#[test]
fn one_instant_matches_itself_in_another_unit() {
    let table = |name, times: ArrayRef| RecordBatch::try_from_iter([(name, times)]).unwrap();
    let micros = table("a", Arc::new(TimestampMicrosecondArray::from(vec![1, 2])));
    let nanos = |name| table(name, Arc::new(TimestampNanosecondArray::from(vec![1000, 2001])));
    let key = |path| Expr::parse(path, Postgres).unwrap();
    let joined = Join::new(JoinKind::Semi, key("$.a")).with_right_key(key("$.b")).run(&micros, &nanos("b")).unwrap();
    assert_eq!(joined, micros.slice(0, 1));
    let (differences, _) = Comparison::new(Postgres).run(&micros, &nanos("a")).unwrap();
    assert_eq!(differences.num_rows(), 2);
}

#[test]
fn an_aggregate_takes_the_scale_of_each_table() {
    let grouper = Grouper::new(Expr::parse("1", sql(Mysql8)).unwrap()).with_aggregate("SUM(x)").unwrap();
    for (scale, sum) in [(0, "125"), (2, "1.25")] {
        let decimals = Decimal128Array::from(vec![100, 25]).with_precision_and_scale(9, scale).unwrap();
        let groups = grouper.group(&RecordBatch::try_from_iter([("x", Arc::new(decimals) as ArrayRef)]).unwrap());
        assert_eq!(texts(&JsonArray::from_storage(groups.unwrap().column(2)).unwrap()), [sum]);
    }
}
