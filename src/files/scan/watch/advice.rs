//! The likely cure for a path that is in no row.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Fields};

use crate::Value;
use crate::column::stored_as;
use crate::expr::path::spelled;
use crate::expr::reach::{KeyChain, trimmed_rows};
use crate::files::scan::input_file::InputFile;
use crate::files::scan::inputs::key_and_value;
use crate::value::{KeyOrder, Projection};

const KEYS_SHOWN: usize = 8;
const MAX_SEARCH_DEPTH: usize = 4;

/// Some of what was read.
#[derive(Default)]
pub(super) struct Sample {
    pub file: Option<Arc<InputFile>>,
    /// Rows of that file.
    pub rows: Option<RecordBatch>,
    /// Of each folder `key=value` above a file that was named, the key and the folder above that.
    partitions: Vec<(String, PathBuf)>,
}

impl Sample {
    pub fn note_paths(&mut self, paths: &[PathBuf]) {
        let folders = || paths.iter().take(1).flat_map(|path| path.ancestors().skip(1));
        let partition_of = |folder: &std::path::Path| key_and_value(folder.file_name()?);
        let Some(top) = folders().filter(|folder| partition_of(folder).is_some()).last() else { return };
        let root = top.parent().filter(|root| !root.as_os_str().is_empty()).unwrap_or(".".as_ref());
        self.partitions = folders().filter_map(partition_of).map(|(key, _)| (key, root.to_owned())).collect();
    }

    /// Empty, or a clause that starts with a semicolon.
    pub fn advice(&self, chain: &KeyChain) -> String {
        self.cure(chain).map_or(String::new(), |cure| format!("; {cure}"))
    }

    fn cure(&self, chain: &KeyChain) -> Option<String> {
        let (file, keys) = (self.file.as_ref()?, &chain.keys[..]);
        if let Some((_, root)) = self.partitions.iter().find(|(key, _)| key.as_bytes() == keys[0]) {
            return Some(format!(
                "it is in the names of the folders, so pass the folder {} and not its files",
                root.display()
            ));
        }
        let rows = self.rows.as_ref().and_then(|rows| trimmed_rows(file.layout.input(rows), Projection::Whole).ok());
        let roots: Vec<_> = rows.iter().flat_map(|rows| rows.iter().flatten()).collect();
        let (mut parents, mut followed) = (roots.clone(), 0);
        while followed + 1 < keys.len() {
            let children: Vec<_> = parents.iter().filter_map(|parent| parent.lookup(&keys[followed])).collect();
            if children.is_empty() {
                break;
            }
            (parents, followed) = (children, followed + 1);
        }
        let (before, rest) = keys.split_at(followed);
        let in_arrays = KeyChain { keys: rest.to_vec(), enters_arrays: true };
        let holds_json =
            |value: &Value<'_>| value.text().is_some_and(|text| matches!(text.trim_ascii_start(), [b'{' | b'[', ..]));
        if parents.iter().any(holds_json) {
            let cure = if let [name] = before {
                format!(", so pass --json-column {}", String::from_utf8_lossy(name))
            } else {
                String::new()
            };
            return Some(format!("{} is a string that holds JSON{cure}", spelled(before)));
        } else if parents.iter().any(|&parent| parent.tag.is_array() && in_arrays.is_in(parent)) {
            return Some(match before {
                [] => "the row is an array, and if its elements are the rows, pass --input-format array".into(),
                _ => format!("{} is an array, so write {0}[*]{}", spelled(before), &spelled(rest)[1..]),
            });
        }
        let mut names = file.fields().map_or(Vec::new(), |fields| names_of_fields(fields, before));
        if chain.enters_arrays {
            parents = parents.iter().flat_map(|&parent| parent.elements().chain([parent])).collect();
        }
        for (key, _) in parents
            .iter()
            .filter_map(|parent| parent.object())
            .flat_map(|object| object.members(KeyOrder::Written))
            .take(10_000)
        {
            let name = String::from_utf8_lossy(key).into_owned();
            names.extend((!names.contains(&name)).then_some(name));
        }
        let near = |least_likeness| {
            let name = nearest(&String::from_utf8_lossy(&rest[0]), &names, least_likeness)?;
            Some(format!("did you mean {}?", spelled(&[before, &[name.into()], &rest[1..]].concat())))
        };
        near(1.0)
            .or_else(|| roots.iter().find_map(|&root| found_deeper(root, keys, &mut Vec::new())))
            .or_else(|| near(0.6))
            .or_else(|| listed(&names, before))
    }
}

/// The fields of a table's struct, or its columns.
fn names_of_fields(fields: &Fields, keys: &[Vec<u8>]) -> Vec<String> {
    let Some((key, rest)) = keys.split_first() else {
        return fields.iter().map(|field| field.name().clone()).collect();
    };
    let found = fields.iter().find(|field| field.name().as_bytes() == key && stored_as(field).is_none());
    match found.map(|field| field.data_type()) {
        Some(DataType::Struct(members)) => names_of_fields(members, rest),
        _ => Vec::new(),
    }
}

/// Case and punctuation count for nothing.
fn nearest<'n>(wanted: &str, names: &'n [String], least_likeness: f64) -> Option<&'n str> {
    let plain = |name: &str| {
        name.chars().take(100).filter(|letter| letter.is_alphanumeric()).collect::<String>().to_lowercase()
    };
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&plain(wanted), &plain(name));
    let others = names.iter().filter(|name| *name != wanted);
    let (best, likeness) =
        others.map(|name| (name, likeness(name))).max_by(|left, right| left.1.total_cmp(&right.1))?;
    (likeness >= least_likeness).then_some(best)
}

/// Where the keys are, if that is below the top of the row. `above` leads to the value.
fn found_deeper<'v>(value: Value<'v>, keys: &[Vec<u8>], above: &mut Vec<&'v [u8]>) -> Option<String> {
    let chain = KeyChain { keys: keys.to_vec(), enters_arrays: false };
    if chain.is_in(value) {
        return Some(format!("did you mean {}{}?", spelled(above), &spelled(keys)[1..]));
    } else if value.elements().take(100).any(|element| chain.is_in(element)) {
        return Some(format!("if the rows are the elements of {}, pass --rows '{0}'", spelled(above)));
    } else if above.len() == MAX_SEARCH_DEPTH {
        return None;
    }
    value.object()?.members(KeyOrder::Written).find_map(|(key, member)| {
        above.push(key);
        let found = found_deeper(member, keys, above);
        above.pop();
        found
    })
}

fn listed(names: &[String], parent: &[Vec<u8>]) -> Option<String> {
    let shown: Vec<_> =
        names.iter().take(KEYS_SHOWN).map(|name| format!("{:.40}", Value::string(name.as_bytes()))).collect();
    let more = if names.len() > KEYS_SHOWN { " and more" } else { "" };
    (!names.is_empty()).then(|| format!("{} has {}{more}", spelled(parent), shown.join(", ")))
}
