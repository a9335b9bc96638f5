"""Installs Python packages into a folder, even where Python has no pip: fetch.py FOLDER REQUIREMENT..."""

import hashlib
import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import urlopen

# pip can run from inside its own wheel.
PIP_WHEEL = "pip-25.0.1-py3-none-any.whl"
PIP_SHA256 = "c46efd13b6aa8279f33f2864459c8ce587ea6a1a59ee20de055868d8f7688f7f"
PATIENCE_SECONDS = 60


def download_pip(folder: Path) -> Path:
    index = os.environ.get("PIP_INDEX_URL", "https://pypi.org/simple").rstrip("/") + "/pip/"
    print(f"This Python has no pip, so {PIP_WHEEL} is fetched first.", flush=True)
    with urlopen(index, timeout=PATIENCE_SECONDS) as page:
        link = re.search(rf'href="([^"]*{re.escape(PIP_WHEEL)})["#]', page.read().decode())
    if link is None:
        raise OSError(f"the package index does not list {PIP_WHEEL}")
    with urlopen(urljoin(index, link[1]), timeout=PATIENCE_SECONDS) as file:
        wheel = file.read()
    if hashlib.sha256(wheel).hexdigest() != PIP_SHA256:
        raise OSError(f"{PIP_WHEEL} has the wrong checksum")
    (folder / PIP_WHEEL).write_bytes(wheel)
    return folder / PIP_WHEEL / "pip"


def main() -> int:
    target, *requirements = sys.argv[1:]
    print(f"Fetching {', '.join(requirements)} from the Python package index into {target}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        try:
            pip = ["-m", "pip"] if importlib.util.find_spec("pip") else [str(download_pip(Path(folder)))]
        except OSError as error:
            sys.exit(f"error: cannot fetch pip: {error}")
        options = ["--quiet", "--disable-pip-version-check", "--only-binary=:all:", "--upgrade", "--target", target]
        environment = {**os.environ, "PIP_ROOT_USER_ACTION": "ignore", "PIP_USER": "0", "PIP_REQUIRE_VIRTUALENV": "0"}
        return subprocess.call([sys.executable, *pip, "install", *options, *requirements], env=environment)


if __name__ == "__main__":
    sys.exit(main())
