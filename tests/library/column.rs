//! Ingest, conversion and storage.

use std::sync::Arc;

use arrow_array::builder::{Int32Builder, MapBuilder, StringBuilder};
use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::*;
use arrow_schema::extension::Json;
use arrow_schema::{DataType, Field};
use jsonord::Dialect::*;
use jsonord::*;

use crate::support::{column, public_data, texts};

fn converted(array: &dyn Array, dialect: Dialect) -> Vec<String> {
    texts(&JsonArray::from_arrow(&Field::new("x", array.data_type().clone(), true), array, dialect).unwrap())
}

#[test]
fn text_comes_from_every_string_type() {
    let rows = vec![Some("?"), Some("[1, 2]"), None, Some("\"a string past twelve bytes\"")];
    let arrays: [ArrayRef; 4] = [
        Arc::new(StringArray::from(rows.clone())),
        Arc::new(LargeStringArray::from(rows.clone())),
        Arc::new(StringViewArray::from(rows.clone())),
        Arc::new(rows.into_iter().collect::<DictionaryArray<Int8Type>>()),
    ];
    let wanted = ["[1,2]", "missing", "\"a string past twelve bytes\""];
    for array in &arrays {
        assert_eq!(texts(&JsonArray::from_text(&array.slice(1, 3), Mysql8).unwrap()), wanted);
        assert_eq!(JsonArray::from_text(array, Mysql8).unwrap_err().row(), Some(0));
        assert!(
            JsonArray::from_text(array, ParseOptions::new(Mysql8).with_invalid_absent(true))
                .unwrap()
                .value(0)
                .is_none()
        );
    }
    let marked = Field::new("x", DataType::Utf8, true).with_extension_type(Json::default());
    assert_eq!(texts(&JsonArray::from_arrow(&marked, &arrays[0].slice(1, 3), Mysql8).unwrap()), wanted);
    assert_eq!(
        JsonArray::from_text(&Int32Array::from(vec![1]), Mysql8).unwrap_err().kind(),
        ErrorKind::InvalidArgument
    );
}

#[test]
fn json_lines_pass_over_blank_lines_and_name_the_bad_one() {
    let text = format!("\u{FEFF}\n{}  \r\n [1]\r\n\n2", "\"a line of some length\"\n".repeat(9));
    assert_eq!(
        texts(&JsonArray::from_json_lines(text.as_bytes(), Mysql8).unwrap())[8..],
        ["\"a line of some length\"", "[1]", "2"]
    );
    let error = JsonArray::from_json_lines(format!("{text}\n[1,]\n?").as_bytes(), Mysql8).unwrap_err();
    assert_eq!((error.row(), error.position()), (Some(14), Some(3)));
    assert!(JsonArray::from_json_lines(b"", Mysql8).unwrap().is_empty());
    assert!(JsonArray::from_json_lines(b"[1,\n2]", Mysql8).is_err());
}

#[test]
fn members_are_found_in_containers_of_every_width() {
    for count in [1, 20, 60, 5000, 20_000] {
        let members: Vec<_> = (0..count).map(|nth| format!("\"k{}\":{nth}", count - nth)).collect();
        let elements: Vec<_> = (0..count).map(|nth| nth.to_string()).collect();
        let text = format!("[{{{}}},[{}]]", members.join(","), elements.join(","));
        let column = JsonArray::from_storage(&column(&[&text], Mysql8).to_storage()).unwrap();
        let (object, array) =
            (column.value(0).unwrap().element(0).unwrap(), column.value(0).unwrap().element(1).unwrap());
        for nth in 0..count {
            assert_eq!(object.member(&format!("k{}", count - nth)).unwrap().as_i64(), Some(nth));
            assert_eq!(array.element(nth as usize).unwrap().as_i64(), Some(nth));
        }
        assert!(object.member("k0").is_none() && array.element(count as usize).is_none());
        assert_eq!(column.to_text().value(0), text);
    }
}

#[test]
fn empty_and_all_absent_columns_work() {
    for (column, &dialect) in [column(&[], Mysql8), column(&["missing"; 70], Mysql8)]
        .iter()
        .flat_map(|column| Dialect::ALL.iter().map(move |dialect| (column, dialect)))
    {
        let len = column.len();
        assert_eq!(cmp::lt(column, column, dialect).unwrap().null_count(), len);
        assert_eq!(cmp::not_distinct(column, &JsonScalar::ABSENT, dialect).unwrap().true_count(), len);
        assert!(
            sort_to_indices(column, Order::DESC, None, dialect).unwrap().values().iter().copied().eq(0..len as u32)
        );
        assert_eq!(sort_keys(column, Order::ASC, dialect).unwrap().len(), len);
        assert_eq!(distinct(column, dialect).unwrap().len(), len.min(1));
        assert_eq!(Expr::parse("$.a < 1", dialect).unwrap().evaluate(column).unwrap().to_text().null_count(), len);
        assert_eq!(JsonArray::from_storage(&column.to_storage()).unwrap().len(), len);
    }
}

#[test]
fn ordinary_arrays_convert() {
    assert_eq!(converted(&Int8Array::from(vec![Some(-1), None]), Mysql8), ["-1", "missing"]);
    assert_eq!(converted(&UInt64Array::from(vec![u64::MAX]), Mysql8), ["18446744073709551615"]);
    assert_eq!(converted(&Float32Array::from(vec![1.0, -0.0, 0.5]), Mysql8), ["1.0", "-0.0", "0.5"]);
    assert_eq!(converted(&BooleanArray::from(vec![true]), Mysql8), ["true"]);
    assert_eq!(converted(&NullArray::new(1), Mysql8), ["missing"]);
    assert_eq!(
        converted(&Decimal128Array::from(vec![150, -5]).with_precision_and_scale(5, 2).unwrap(), Mysql8),
        ["1.50", "-0.05"]
    );
    assert_eq!(
        converted(&Decimal128Array::from(vec![0, -5]).with_precision_and_scale(5, -2).unwrap(), Mysql8),
        ["0", "-500"]
    );
    let lists = ListArray::from_iter_primitive::<Int32Type, _, _>([
        Some(vec![Some(9)]),
        Some(vec![Some(1), None]),
        None,
        Some(vec![]),
    ]);
    assert_eq!(converted(&lists.slice(1, 3), Mysql8), ["[1,null]", "missing", "[]"]);
    let structs = StructArray::from(record_batch!(("b", Int32, [Some(1), None]), ("a", Utf8, ["x", "y"])).unwrap());
    assert_eq!(converted(&structs, Mysql8), [r#"{"b":1,"a":"x"}"#, r#"{"a":"y"}"#]);
    let mut maps = MapBuilder::new(None, StringBuilder::new(), Int32Builder::new());
    for value in [1, 2] {
        maps.keys().append_value("k");
        maps.values().append_value(value);
    }
    maps.append(true).unwrap();
    let maps = maps.finish();
    assert_eq!([converted(&maps, Mysql57), converted(&maps, Mysql8)], [[r#"{"k":1}"#], [r#"{"k":2}"#]]);
    let runs: RunArray<Int32Type> = [Some("a"), Some("a"), None].into_iter().collect();
    assert_eq!(converted(&runs.slice(1, 2), Mysql8), ["\"a\"", "missing"]);
    let not_finite = Float64Array::from(vec![1.0, f64::NAN]);
    assert_eq!(cmp::lt(&not_finite, &JsonScalar::from(1), Mysql8).unwrap_err().row(), Some(1));
}

#[test]
fn dates_times_and_bytes_are_typed_only_in_mysql() {
    let arrays: [(ArrayRef, Kind, &str, &str); 6] = [
        (Arc::new(Date32Array::from(vec![16450])), Kind::Date, "2015-01-15", "2015-01-15"),
        (Arc::new(Date64Array::from(vec![16450 * 86_400_000])), Kind::Date, "2015-01-15", "2015-01-15"),
        (Arc::new(Time32SecondArray::from(vec![3661])), Kind::Time, "01:01:01.000000", "01:01:01.000000"),
        (
            Arc::new(TimestampNanosecondArray::from(vec![1500])),
            Kind::Datetime,
            "1970-01-01 00:00:00.000002",
            "1970-01-01T00:00:00.000001500",
        ),
        (
            Arc::new(TimestampSecondArray::from(vec![-1]).with_timezone("Asia/Tokyo")),
            Kind::Datetime,
            "1969-12-31 23:59:59.000000",
            "1969-12-31T23:59:59.000000Z",
        ),
        (Arc::new(BinaryArray::from_vec(vec![b"ab"])), Kind::Blob, "base64:type252:YWI=", "YWI="),
    ];
    for (array, kind, in_mysql, elsewhere) in arrays {
        assert_eq!(jsonord::cast::to_json(&array, Mysql8).unwrap().value(0).unwrap().kind(), kind);
        assert_eq!(
            [converted(&array, Mysql8), converted(&array, Couchbase)],
            [in_mysql, elsewhere].map(|text| [format!("{text:?}")])
        );
    }
    assert!(jsonord::cast::to_json(&Date32Array::from(vec![i32::MAX]), Mysql8).is_err());
}

#[test]
fn starrocks_casts_an_operand_that_is_not_json() {
    let text = StringArray::from(vec!["star", " [1]", "1", "true", "\"a\"", "{oops"]);
    assert_eq!(converted(&text, StarRocks), ["\"star\"", "[1]", "\"1\"", "\"true\"", "\"a\"", "missing"]);
    assert_eq!(converted(&UInt64Array::from(vec![1 << 63]), StarRocks), ["missing"]);
    assert!(
        cmp::gt(&column(&["9007199254740993"], StarRocks), &Int64Array::new_scalar(1 << 53), StarRocks)
            .unwrap()
            .value(0)
    );
    let array = column(&["[1]"], Mysql8);
    assert_eq!(
        [Mysql8, Selena].map(|dialect| cmp::eq(&array, &StringArray::new_scalar("[1]"), dialect).unwrap().value(0)),
        [false, true]
    );
}

#[test]
fn storage_survives_other_engines_and_refuses_what_is_wrong() {
    let rows = column(&["[1]", "missing", "\"a\""], Mysql8);
    let reshaped = |body| {
        DataType::Struct(
            [("tag", DataType::UInt8), ("head", DataType::UInt64), ("body", body)]
                .map(|(name, of)| Field::new(name, of, true))
                .to_vec()
                .into(),
        )
    };
    for body in [DataType::Binary, DataType::BinaryView] {
        let storage = arrow_cast::cast(&rows.to_storage(), &reshaped(body)).unwrap();
        assert_eq!(texts(&JsonArray::from_storage(&storage).unwrap()), texts(&rows));
        assert_eq!(cmp::not_distinct(&storage, &rows, Mysql8).unwrap().true_count(), 3);
    }
    assert_eq!(JsonArray::from_storage(&Int32Array::from(vec![1])).unwrap_err().kind(), ErrorKind::InvalidColumn);
    let (fields, mut children, nulls) = rows.to_storage().into_parts();
    children[1] = Arc::new(UInt64Array::from(vec![1, 0, 0]));
    let error = cmp::eq(&StructArray::new(fields, children, nulls), &rows, Mysql8).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::InvalidColumn, Some(2)));
    assert!(cmp::eq(&rows, &rows.slice(0, 2), Mysql8).unwrap_err().message().contains("3 and 2 rows"));
    assert!(rows.take(&vec![3].into()).is_err());
}

#[test]
fn json_test_suite() {
    let Some(suite) = public_data("jsontestsuite/test_parsing") else { return };
    let mut checked = 0;
    for path in suite.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let (name, text) =
            (path.file_name().unwrap().to_str().unwrap(), BinaryArray::from_vec(vec![&std::fs::read(&path).unwrap()]));
        for options in [ParseOptions::default(), Mysql8.into(), StarRocks.into(), Couchbase.into()] {
            assert_eq!(JsonArray::from_text(&text, options).is_ok(), name.starts_with("y_"), "{name}");
        }
        assert_eq!(
            Expr::parse("1", Mysql8).unwrap().evaluate(Input::text(&text)).is_ok(),
            name.starts_with("y_"),
            "{name}"
        );
        checked += 1;
    }
    assert_eq!(checked, 95 + 186);
}
