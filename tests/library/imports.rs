//! No files of the library import each other in a circle. A name counts as coming from the file that defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A path as its segments. That of a module starts below the crate.
type Segments = Vec<String>;
type Modules = BTreeMap<Segments, Vec<Mention>>;

struct Mention {
    path: Segments,
    /// Whether it stands in a `use`, and whether the file does more with it than pass it on.
    is_import: bool,
    is_needed: bool,
}

fn read_folder(folder: &Path, parent: &[String], modules: &mut Modules) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if ["mod", "lib"].contains(&name.as_str()) { parent.to_vec() } else { [parent, &[name]].concat() };
        if path.is_dir() {
            read_folder(&path, &module, modules);
        } else {
            modules.insert(module, paths_in(&std::fs::read_to_string(path).unwrap()));
        }
    }
}

/// Every path with a `::` outside comments and unit tests, with its braces multiplied out.
fn paths_in(text: &str) -> Vec<Mention> {
    let code = text.split("mod tests {").next().unwrap().lines().map(|line| line.split("//").next().unwrap());
    let (code, mut paths) = (code.collect::<Vec<_>>().join(" "), Vec::new());
    let count =
        |name: &str| code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| *word == name).count();
    for statement in code.split(';') {
        let is_import = statement.split_whitespace().any(|word| word == "use");
        let (mut prefixes, mut word) = (vec![String::new()], String::new());
        for symbol in statement.chars().chain([' ']) {
            if symbol.is_alphanumeric() || "_:".contains(symbol) {
                word.push(symbol);
                continue;
            }
            let path = prefixes.last().unwrap().clone() + &word;
            if symbol == '{' && word.ends_with("::") {
                prefixes.push(path);
            } else if !word.is_empty() && path.contains("::") {
                let path: Segments = path.split("::").map(String::from).collect();
                let is_passed_on = is_import && statement.trim().starts_with("pub") && count(path.last().unwrap()) == 1;
                paths.push(Mention { path, is_import, is_needed: !is_passed_on });
            }
            if symbol == '}' && prefixes.len() > 1 {
                prefixes.pop();
            }
            word.clear();
        }
    }
    paths
}

/// The module that defines what a path names. None if that is outside the crate, or a module as a whole.
fn origin(modules: &Modules, from: &[String], path: &[String]) -> Option<Segments> {
    let ([first, rest @ ..], mut module) = (path, from.to_vec()) else { return None };
    match first.as_str() {
        "crate" => module.clear(),
        "super" => _ = module.pop(),
        "self" => {}
        _ => module.push(first.clone()),
    }
    if modules.contains_key(&module) {
        return origin(modules, &module, rest);
    }
    // An item of this module, or a name that it has imported.
    let names = |path: &[String]| path.iter().rev().find(|segment| *segment != "self") == Some(first);
    let is_ours = |path: &[String]| {
        ["crate", "super"].contains(&path[0].as_str()) || modules.contains_key(&[from, &path[..1]].concat())
    };
    match modules[from].iter().find(|mention| mention.is_import && names(&mention.path) && is_ours(&mention.path)) {
        Some(import) => origin(modules, from, &[&import.path, rest].concat()),
        None => Some(from.to_vec()),
    }
}

/// The imports from which a way leads back.
fn in_circles(modules: &Modules) -> Vec<String> {
    let mut imports = BTreeSet::new();
    for (module, paths) in modules {
        let used = paths.iter().filter(|mention| mention.is_needed);
        let origins = used.filter_map(|mention| origin(modules, module, &mention.path)).filter(|other| other != module);
        imports.extend(origins.map(|other| (module.join("/"), other.join("/"))));
    }
    let leads_back = |(user, other): &&(String, String)| {
        let (mut reached, mut open) = (BTreeSet::new(), vec![other]);
        while let Some(module) = open.pop() {
            let next = imports.iter().filter(|import| import.0 == *module).map(|import| &import.1);
            open.extend(next.filter(|next| reached.insert(*next)));
        }
        reached.contains(user)
    };
    imports.iter().filter(leads_back).map(|(user, other)| format!("{user} imports {other}")).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut modules = Modules::new();
    read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    assert!(modules.len() > 100);
    let circles = in_circles(&modules);
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_circle_is_found_behind_braces_and_re_exports() {
    let module = |name: &str, text| (name.split_terminator('/').map(String::from).collect(), paths_in(text));
    let mut modules = Modules::from([
        module("", "mod a; mod b; pub use a::Thing;"),
        module("a", "mod inner; pub(crate) use inner::Thing;"),
        module("a/inner", "use crate::b; pub struct Thing; fn make() { b::work() }"),
        module("b", "use crate::{Thing, other}; pub fn work() {}"),
    ]);
    assert_eq!(in_circles(&modules), ["a/inner imports b", "b imports a/inner"]);
    modules.extend([module("b", "// use crate::Thing;\npub fn work() {}")]);
    assert_eq!(in_circles(&modules), [""; 0]);
}
