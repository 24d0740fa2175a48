//! Each folder of `src` uses only those before it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::in_repository;

/// `error` and `parallel` are single files.
const ROOMS: [&str; 11] =
    ["error", "simd", "parallel", "value", "dialect", "column", "kernel", "expr", "ops", "files", "cli"];

type Module = Vec<String>;

/// The code of each module, without its comments and its tests.
fn read_modules(folder: &Path, module: &Module, found: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_head = ["mod", "lib"].contains(&&*name);
        let inner = if is_head { module.clone() } else { [&module[..], &[name]].concat() };
        if path.is_dir() {
            read_modules(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code =
                text.split("\nmod tests {").next().unwrap().lines().filter(|line| !line.trim().starts_with("//"));
            found.insert(inner, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

/// Each path of the tree at the start of `text`, such as `a::{b, c::d}`. Gives what follows the tree.
fn read_tree<'t>(mut text: &'t str, before: &Module, paths: &mut Vec<Module>) -> &'t str {
    let mut path = before.clone();
    loop {
        if let Some(mut rest) = text.strip_prefix('{') {
            while !rest.trim_start().starts_with('}') {
                rest = read_tree(rest.trim_start(), &path, paths);
                rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            return &rest.trim_start()[1..];
        }
        let (name, rest) = text.split_at(text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap());
        path.push(name.into());
        match rest.strip_prefix("::") {
            Some(rest) => text = rest,
            None => {
                paths.push(path);
                return rest;
            }
        }
    }
}

/// The paths that follow `prefix` in the code.
fn paths_after(prefix: &str, code: &str, start: &Module) -> Vec<Module> {
    let mut paths = Vec::new();
    for (at, _) in code.match_indices(prefix).filter(|(at, _)| !code[..*at].ends_with("::")) {
        read_tree(&code[at + prefix.len()..], start, &mut paths);
    }
    paths
}

/// For each room, the rooms that it names, each with a module that does.
fn uses_of_rooms() -> BTreeSet<(String, String, String)> {
    let mut modules = BTreeMap::new();
    read_modules(&in_repository("src"), &Vec::new(), &mut modules);
    let exported = paths_after("pub use ", &modules[&Vec::new()], &Vec::new());
    let room_of =
        |name: &String| exported.iter().find(|path| path.last() == Some(name)).map_or(name, |path| &path[0]).clone();
    let mut uses = BTreeSet::new();
    for (module, code) in modules
        .iter()
        .filter(|(module, _)| !module.is_empty() && module[0] != "main" && !module.contains(&"tests".into()))
    {
        let above = "super::".repeat(module.len());
        let mut by_super = paths_after(&above, code, &Vec::new());
        // In a module that stands inside its file, these lead less far up.
        by_super.retain(|path| ROOMS.contains(&&*room_of(&path[0])));
        for path in [paths_after("crate::", code, &Vec::new()), by_super].concat() {
            uses.insert((module[0].clone(), room_of(&path[0]), module.join("/")));
        }
    }
    uses
}

#[test]
fn each_room_uses_only_those_before_it() {
    let place =
        |room: &str| ROOMS.iter().position(|known| *known == room).unwrap_or_else(|| panic!("`{room}` is no room"));
    let uses = uses_of_rooms();
    let upward: Vec<_> = uses.iter().filter(|(user, used, _)| place(used) > place(user)).collect();
    assert!(upward.is_empty(), "{upward:#?}");
    assert!(uses.iter().any(|(user, used, _)| user == "cli" && used == "error"), "no imports were found");
}
