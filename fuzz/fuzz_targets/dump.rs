//! A dump. It must be refused, or give rows of JSON. If no row is bad, it must equal itself.

#![no_main]

use jsonord::files::{OnError, Scan, Sink};
use jsonord::{Comparison, Dialect, JsonArray, ParseOptions, Spill};

libfuzzer_sys::fuzz_target!(|contents: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let [source, output] = ["source.sql", "output"].map(|name| folder.path().join(name));
    std::fs::write(&source, contents).unwrap();
    let (scan, sink) = (Scan::new([&source], Dialect::Postgres).with_table("orders"), Sink::file(&output));
    if scan.clone().with_on_error(OnError::Skip).convert(&sink).is_err() {
        return;
    }
    if let Err(error) = JsonArray::from_json_lines(&std::fs::read(&output).unwrap(), ParseOptions::default()) {
        assert!(error.message().contains("surrogate") || error.message().contains("limit"), "{error}");
    }
    let comparison = Comparison::new(Dialect::Postgres).with_allow_repeated_keys(true);
    if let Ok((summary, _)) = scan.compare(&scan, &comparison, &Spill::default(), &sink) {
        assert!(!summary.has_differences(), "{summary}");
    }
});
