//! Generates the C header into the build folder. A test compares it with the committed include/ssqp.h.

use std::path::Path;

/// In the order of use, which becomes the order of the header.
const SOURCES: [&str; 15] = [
    "codes",
    "handle",
    "setup",
    "functions",
    "callbacks",
    "run",
    "results",
    "requests",
    "reverse",
    "answers",
    "planes",
    "sparse",
    "remote",
    "checkpoint",
    "support",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/ffi");
    let builder = cbindgen::Builder::new().with_config(cbindgen::Config::from_file("cbindgen.toml")?);
    let builder = SOURCES.iter().fold(builder, |builder, name| builder.with_src(format!("src/ffi/{name}.rs")));
    builder.generate()?.write_to_file(Path::new(&std::env::var("OUT_DIR")?).join("ssqp.h"));
    Ok(())
}
