//! The crate's layers run one way, and so do the files within each.

#[path = "../../../tests/library/imports.rs"]
mod imports;

use std::fs;
use std::path::Path;

/// Each may import only those before it.
const LAYERS: [&str; 10] = ["target", "network", "model", "input", "flow", "exact", "stage", "study", "output", "cli"];

fn sources(path: &Path) -> Vec<String> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).into_iter().collect(),
    }
}

#[test]
fn no_layer_imports_a_higher_one() {
    for (height, layer) in LAYERS.iter().enumerate() {
        let text = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer)).concat();
        assert!(!text.is_empty(), "{layer} has no source");
        for import in text.split("crate::").skip(1) {
            let name = import.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            assert!(LAYERS[..=height].contains(&name), "{layer} imports {name}");
        }
    }
}
