//! The workloads. Each is made when first asked for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Mutex};

use arrow_array::{Int64Array, StringArray};
use arrow_buffer::Buffer;
use jsonord::{Dialect, JsonArray, Order, sort_to_indices};

use crate::generate;

pub const ROWS: usize = 1_000_000;
/// Rows of many shapes, from `benches/feed.py`.
pub const FEED: &str = "feed";
pub const SHAPES: [&str; 6] = ["sorted", "reversed", "all-equal", "low-cardinality", "timestamps", "tied-ids"];

pub struct Workload {
    pub texts: StringArray,
    pub column: JsonArray,
}

impl Workload {
    /// The contents of a workload of strings.
    pub fn strings(&self) -> StringArray {
        self.column.iter().map(|value| value?.as_str()).collect()
    }
}

pub fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}

/// The folder of real JSON Lines files that `JSONORD_REAL_DATA` names.
fn real_folder() -> Option<PathBuf> {
    std::env::var_os("JSONORD_REAL_DATA").map(PathBuf::from)
}

pub fn real_names() -> Vec<String> {
    let Some(folder) = real_folder() else { return Vec::new() };
    let files = folder.read_dir().expect("the folder is read").flatten();
    let mut names: Vec<_> =
        files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".jsonl")?.into())).collect();
    names.sort();
    names
}

/// The JSON Lines of a generated or a real workload.
pub fn file(name: &str, seed: u32) -> PathBuf {
    let generated = generate::rows(name, seed);
    if generated.is_none() && name != FEED {
        return real_folder().expect("a folder is named").join(format!("{name}.jsonl"));
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("kernels-{name}-{seed}.jsonl"));
    if !path.exists() {
        let of_script = || {
            Command::new("python3")
                .arg(script("feed.py"))
                .args([ROWS / 5, seed as usize].map(|n| n.to_string()))
                .output()
        };
        let text = match generated {
            Some(rows) => String::from_iter(rows.take(ROWS).map(|row| row + "\n")).into_bytes(),
            None => of_script().expect("python3 runs").stdout,
        };
        std::fs::write(&path, text).expect("the workload is written");
    }
    path
}

fn random(row: usize, seed: u32) -> u64 {
    xxhash_rust::xxh3::xxh3_64_with_seed(&row.to_le_bytes(), seed.into())
}

pub fn random_ints(seed: u32) -> Int64Array {
    (0..ROWS).map(|row| random(row, seed) as i64).collect()
}

fn in_order(workload: &Workload, order: Order) -> StringArray {
    let rows = sort_to_indices(&workload.column, order, None, Dialect::Mysql8).expect("it sorts");
    StringArray::from_iter_values(rows.values().iter().map(|&row| workload.texts.value(row as usize)))
}

pub fn texts(name: &str, seed: u32) -> StringArray {
    let by_row =
        |text: &dyn Fn(u64) -> String| StringArray::from_iter_values((0..ROWS).map(|row| text(random(row, seed))));
    let drawn_from = |name, count| by_row(&|bits| first(name).texts.value(bits as usize % count).into());
    match name {
        "sorted" => in_order(seeded("scalars", seed), Order::ASC),
        "reversed" => in_order(seeded("scalars", seed), Order::DESC),
        "all-equal" => drawn_from("urls", 1),
        "few-urls" => drawn_from("urls", 225),
        "low-cardinality" => drawn_from("scalars", 16),
        "timestamps" => by_row(&|bits| generate::timestamp(&mut fastrand::Rng::with_seed(bits))),
        // A thousand ids to each double.
        "tied-ids" => by_row(&|bits| ((1 << 62) + bits % ROWS as u64).to_string()),
        _ => {
            let text = std::fs::read_to_string(file(name, seed)).expect("the workload is read");
            // Real rows are longer.
            let rows = if generate::NAMES.contains(&name) { ROWS } else { ROWS / 5 };
            StringArray::from_iter_values(text.lines().cycle().take(rows).collect::<Vec<_>>())
        }
    }
}

fn seeded(name: &str, seed: u32) -> &'static Workload {
    static MADE: LazyLock<Mutex<HashMap<(String, u32), &'static Workload>>> = LazyLock::new(Mutex::default);
    let key = (name.to_string(), seed);
    if let Some(made) = MADE.lock().expect("no panic").get(&key) {
        return made;
    }
    let texts = texts(name, seed);
    let column = JsonArray::from_text(&texts, Dialect::Mysql8).expect("valid JSON");
    let workload = Box::leak(Box::new(Workload { texts, column }));
    MADE.lock().expect("no panic").insert(key, workload);
    workload
}

/// The left side of comparisons, and the input of everything else.
pub fn first(name: &str) -> &'static Workload {
    seeded(name, 1)
}

pub fn second(name: &str) -> &'static Workload {
    seeded(name, 2)
}

pub fn copy_that_differs_every(period: usize, name: &str) -> JsonArray {
    let (same, other) = (&first(name).texts, &second(name).texts);
    let text = |row| if row % period == period - 1 { other.value(row) } else { same.value(row) };
    JsonArray::from_text(&StringArray::from_iter_values((0..ROWS).map(text)), Dialect::Mysql8).expect("valid JSON")
}

pub fn buffers(column: &JsonArray) -> Vec<Buffer> {
    column.to_storage().columns().iter().flat_map(|child| child.to_data().buffers().to_vec()).collect()
}
