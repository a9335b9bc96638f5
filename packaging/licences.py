"""Copies the licences of everything that libssqp and scacopf link into a folder: licences.py FOLDER [PACKAGE]."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
INDEX_HEAD = """\
The binaries contain the crates below, and the Rust standard library. Each folder holds the licence files that
its crate ships, those of bundled C code included. Where a crate ships no text of the MIT or Apache-2.0 licence that it
names, the terms are those in ../LICENSE-MIT or ../LICENSE-APACHE, with its authors as the copyright holders.
The source of each is at https://crates.io/crates/NAME/VERSION.
"""


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_crates(selection: str) -> list[dict[str, Any]]:
    """Without those that only run during the build or the tests."""
    cargo = os.environ.get("CARGO", "cargo")
    tree = output_of(cargo, "tree", selection, "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = output_of("rustc", "--print=host-tuple").strip()
    crates = json.loads(output_of(cargo, "metadata", "--format-version=1", f"--filter-platform={host}"))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], "v" + crate["version"]) in linked]


def copy_licences(source: Path, destination: Path) -> int:
    named = [path.relative_to(source) for path in source.rglob("*") if path.is_file() and path.suffix != ".rs"]
    files = [path for path in named if any(LICENCE_FILE.match(part) for part in path.parts)]
    for file in files:
        (destination / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, destination / file)
    return len(files)


def describe(crate: dict[str, Any], folder: Path) -> str:
    name, licence = f"{crate['name']}-{crate['version']}", crate["license"] or "see its files"
    count = copy_licences(Path(crate["manifest_path"]).parent, folder / name)
    if count == 0 and licence not in ("MIT", "Apache-2.0", "MIT OR Apache-2.0", "Apache-2.0 OR MIT"):
        sys.exit(f"error: {name} ships no text of its licence ({licence})")
    authors = ", ".join(crate["authors"]) or f"the authors of {crate['name']}"
    return f"\n{name}\n    licence: {licence}\n    authors: {authors}\n"


def main() -> None:
    folder = Path(sys.argv[1])
    rust = Path(output_of("rustc", "--print=sysroot").strip()) / "share/doc/rust"
    if not (rust / "COPYRIGHT-library.html").is_file():
        sys.exit(f"error: {rust} lacks the licences of Rust's standard library; use a toolchain from rustup")
    shutil.copytree(rust / "licenses", folder / "rust-std/licenses")
    shutil.copyfile(rust / "COPYRIGHT-library.html", folder / "rust-std/COPYRIGHT-library.html")
    entries = [
        describe(crate, folder)
        for crate in linked_crates(f"--package={sys.argv[2]}" if sys.argv[2:] else "--workspace")
    ]
    (folder / "INDEX.txt").write_text(INDEX_HEAD + "".join(entries), encoding="utf-8")


if __name__ == "__main__":
    main()
