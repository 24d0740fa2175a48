//! The workloads, in the form that each contestant takes. Each is made when first asked for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, OnceLock};

use arrow_array::{Int64Array, StringArray};
use jsonb::RawJsonb;
use jsonord::{Dialect, JsonArray, Order, sort_to_indices};

pub const WORKLOADS: [&str; 5] = ["numbers", "scalars", "urls", "nested", "events"];
pub const ROWS: usize = 1_000_000;

/// Values of the `jsonb` crate, end to end in one buffer as its users keep them.
pub struct JsonbColumn {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl JsonbColumn {
    pub fn parse(texts: &StringArray) -> Self {
        let mut bytes = Vec::with_capacity(texts.value_data().len() * 2);
        let mut ends = vec![0];
        ends.extend(texts.iter().flatten().map(|text| {
            jsonb::parse_owned_jsonb_with_buf(text.as_bytes(), &mut bytes).expect("valid JSON");
            bytes.len()
        }));
        Self { bytes, ends }
    }

    pub fn iter(&self) -> impl Iterator<Item = RawJsonb<'_>> {
        self.ends.windows(2).map(|bounds| RawJsonb::new(&self.bytes[bounds[0]..bounds[1]]))
    }
}

pub struct Workload {
    pub texts: StringArray,
    pub column: JsonArray,
    jsonb: OnceLock<JsonbColumn>,
}

impl Workload {
    pub fn jsonb(&self) -> &JsonbColumn {
        self.jsonb.get_or_init(|| JsonbColumn::parse(&self.texts))
    }

    /// The contents of a workload of strings.
    pub fn strings(&self) -> StringArray {
        self.column.iter().map(|value| value?.as_str()).collect()
    }
}

fn generated(name: &str, rows: usize, seed: u32) -> String {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{rows}-{seed}.jsonl"));
    if !path.exists() {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads.py");
        let output = std::process::Command::new("python3")
            .arg(script)
            .args([name, &rows.to_string(), &seed.to_string()])
            .output();
        std::fs::write(&path, output.expect("python3 runs").stdout).expect("the workload is written");
    }
    let text = std::fs::read_to_string(path).expect("the workload is read");
    assert_eq!(text.lines().count(), rows, "{name} is incomplete");
    text
}

/// The folder of real JSON Lines files that `JSONORD_REAL_DATA` names.
fn real_folder() -> Option<PathBuf> {
    std::env::var_os("JSONORD_REAL_DATA").map(PathBuf::from)
}

pub fn real_names() -> Vec<String> {
    let paths = real_folder()
        .into_iter()
        .flat_map(|folder| folder.read_dir().expect("the folder is read").flatten().map(|entry| entry.path()));
    let mut names: Vec<_> =
        paths.filter_map(|path| Some(path.file_name()?.to_str()?.strip_suffix(".jsonl")?.to_string())).collect();
    names.sort();
    names
}

fn random(row: usize, seed: u32) -> u64 {
    xxhash_rust::xxh3::xxh3_64_with_seed(&row.to_le_bytes(), seed.into())
}

pub fn random_ints(seed: u32) -> Int64Array {
    (0..ROWS).map(|row| random(row, seed) as i64).collect()
}

pub const SHAPES: [&str; 6] = ["sorted", "reversed", "all-equal", "low-cardinality", "timestamps", "tied-ids"];

fn texts(name: &str, rows: usize, seed: u32) -> StringArray {
    let by_row =
        |text: &dyn Fn(u64) -> String| StringArray::from_iter_values((0..rows).map(|row| text(random(row, seed))));
    let scalars = || sized("scalars", rows, seed);
    match name {
        "sorted" | "reversed" => {
            let order = sort_to_indices(
                &scalars().column,
                if name == "sorted" { Order::ASC } else { Order::DESC },
                None,
                Dialect::Mysql8,
            );
            StringArray::from_iter_values(
                order.expect("it sorts").values().iter().map(|&row| scalars().texts.value(row as usize)),
            )
        }
        "all-equal" => by_row(&|_| "\"https://example.org/catalog/amber/birch/123456\"".into()),
        "low-cardinality" => by_row(&|bits| sized("scalars", rows, 1).texts.value(bits as usize % 16).into()),
        "timestamps" => by_row(&|bits| {
            let [month, day, hour, minute, second] =
                [(0, 12), (12, 28), (24, 24), (36, 60), (48, 60)].map(|(shift, size)| (bits >> shift) % size);
            format!("\"2025-{:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z\"", month + 1, day + 1)
        }),
        // A thousand ids to each double.
        "tied-ids" => by_row(&|bits| ((1 << 62) + bits % rows as u64).to_string()),
        _ if WORKLOADS.contains(&name) => StringArray::from_iter_values(generated(name, rows, seed).lines()),
        _ => {
            let file = std::fs::read_to_string(real_folder().expect("a folder is named").join(format!("{name}.jsonl")))
                .expect("the file is read");
            StringArray::from_iter_values(file.lines().cycle().skip(seed as usize * 997).take(rows))
        }
    }
}

pub fn sized(name: &str, rows: usize, seed: u32) -> &'static Workload {
    type Made = HashMap<(String, usize, u32), &'static Workload>;
    static MADE: LazyLock<Mutex<Made>> = LazyLock::new(Mutex::default);
    let key = (name.to_string(), rows, seed);
    if let Some(made) = MADE.lock().expect("no panic").get(&key) {
        return made;
    }
    let texts = texts(name, rows, seed);
    let column = JsonArray::from_text(&texts, Dialect::Mysql8).expect("valid JSON");
    let workload = Box::leak(Box::new(Workload { texts, column, jsonb: OnceLock::new() }));
    MADE.lock().expect("no panic").insert(key, workload);
    workload
}

/// The left side of comparisons, and the input of everything else.
pub fn first(name: &str) -> &'static Workload {
    sized(name, ROWS, 1)
}

pub fn second(name: &str) -> &'static Workload {
    sized(name, ROWS, 2)
}
