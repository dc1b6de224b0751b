"""The library as a wheel and as source, and the wheels that a browser needs beside Pyodide."""

import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from rsslib.experiments.fingerprint import LIBRARY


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
