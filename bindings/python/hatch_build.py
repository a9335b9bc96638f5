"""Builds the C library with cargo and packs it into the wheel. With SSQP_LIBRARY set, packs that file instead."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"win32": "ssqp.dll", "darwin": "libssqp.dylib"}.get(sys.platform, "libssqp.so")
LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"]
# What cargo needs to read the workspace and to build the library. A source archive holds it in the folder `rust`.
WORKSPACE = ["Cargo.toml", "Cargo.lock", "build.rs", "cbindgen.toml", "src", "benches", "figures", "packaging"]
WORKSPACE += ["interior/Cargo.toml", "interior/src", "scacopf/Cargo.toml", "scacopf/src", "scacopf/benches", *LICENCES]


def build_library(workspace: Path) -> Path:
    cargo = shutil.which(os.environ.get("CARGO", "cargo")) or shutil.which("cargo", path=Path.home() / ".cargo/bin")
    if cargo is None:
        raise RuntimeError("building ssqp needs Rust, which https://rustup.rs installs")
    command = [cargo, "build", "--release", "--locked", "-p", "ssqp", "--message-format=json-render-diagnostics"]
    # The bundled OSQP declares a policy version that CMake 4 no longer accepts by default.
    environment = {"CMAKE_POLICY_VERSION_MINIMUM": "3.5", **os.environ}
    if sys.platform != "win32" and not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        environment.setdefault("CMAKE_TOOLCHAIN_FILE", str(workspace / "packaging/c_only.cmake"))
    output = subprocess.run(command, cwd=workspace, env=environment, check=True, stdout=subprocess.PIPE).stdout
    files = (Path(name) for line in output.splitlines() for name in json.loads(line).get("filenames", ()))
    return next(file for file in files if file.name == LIBRARY)


class Hook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        workspace = root / "rust" if (root / "rust").is_dir() else root.parent.parent
        prebuilt = os.environ.get("SSQP_LIBRARY") if self.target_name == "wheel" else None
        if not prebuilt and not (workspace / "Cargo.toml").is_file():
            raise RuntimeError(f"{workspace} holds no source of ssqp; set SSQP_LIBRARY to the path of {LIBRARY}")
        if self.target_name == "sdist":
            build_data["force_include"].update({str(workspace / part): f"rust/{part}" for part in WORKSPACE})
            return
        library = Path(prebuilt).resolve() if prebuilt else build_library(workspace)
        if version == "editable":
            shutil.copy(library, root / "src/ssqp" / LIBRARY)
            return
        # The library knows nothing of Python, so one wheel serves every version of it.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False
        build_data["force_include"][str(library)] = f"ssqp/{LIBRARY}"
        if not prebuilt:
            self.add_licences(workspace, build_data["extra_metadata"])

    def add_licences(self, workspace: Path, files: dict[str, str]) -> None:
        files.update({str(workspace / name): f"licenses/{name}" for name in LICENCES})
        self.folder = tempfile.TemporaryDirectory()
        command = [sys.executable, "packaging/licences.py", self.folder.name, "ssqp"]
        if subprocess.run(command, cwd=workspace, check=False).returncode == 0:
            files[self.folder.name] = "licenses/third-party"
        else:
            self.app.display_warning("The wheel lacks the licences of what it links, so do not pass it on.")
