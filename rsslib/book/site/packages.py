"""What a browser or a reader installs: the library, Pyodide, and the wheels that go with it."""

import json
import os
import posixpath
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from rsslib.experiments.listing import LIBRARY

PYODIDE_VERSION = "0.27.7"
PYODIDE_URL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
BUNDLED = "live/static/pyodide"  # where JupyterLite's build unpacks an archive


def build_library(folder: Path) -> None:
    """Write the wheel and the source archive."""
    for old in folder.glob("rsslib-[0-9]*"):
        old.unlink()
    command = [sys.executable, "-m", "hatchling", "build", "--directory", str(folder)]
    subprocess.run(command, cwd=LIBRARY.parent, check=True, stdout=subprocess.DEVNULL)


def repack(name: str, folder: Path) -> Path:
    """Write an installed package as a wheel, less any compiled speed-ups, which it must not need.

    So the browser gets the versions that the book was built with, and the build needs no network.
    """
    package = distribution(name)
    stem = package.name.lower().replace("-", "_")
    path = folder / f"{stem}-{package.version}-py3-none-any.whl"
    with ZipFile(path, "w", ZIP_DEFLATED) as wheel:
        for file in package.files or ():
            if file.parts[0] != ".." and file.suffix not in (".pyc", ".pyd", ".so"):
                wheel.writestr(file.as_posix(), file.read_binary())
    return path


def pyodide_archive() -> Path | None:
    """The archive that RSSLIB_PYODIDE names, to be bundled in place of a link to Pyodide's site."""
    if not (name := os.environ.get("RSSLIB_PYODIDE")):
        return None
    archive = Path(name).expanduser().resolve()
    if not (archive.is_file() and archive.name.endswith(".tar.bz2")):
        raise ValueError(
            f"PYODIDE must name the file pyodide-{PYODIDE_VERSION}.tar.bz2, not {name}"
        )
    return archive


def pyodide_from(folder: str) -> str:
    """Pyodide's address, for a page or script in this folder of the site."""
    return f"{posixpath.relpath(BUNDLED, folder)}/" if pyodide_archive() else PYODIDE_URL


def check_pyodide(pyodide: Path) -> None:
    lock = pyodide / "pyodide-lock.json"
    found = json.loads(lock.read_bytes())["info"]["version"] if lock.exists() else "no Pyodide"
    if found != PYODIDE_VERSION:
        raise ValueError(f"PYODIDE holds {found}, and the chapters need Pyodide {PYODIDE_VERSION}")
