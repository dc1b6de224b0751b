"""Other programs pin other versions of our dependencies, so each gets its own environment."""

import os
import subprocess
import venv
from pathlib import Path


def python_with(package: str, version: str) -> Path:
    """A Python that has this package. The first call needs the network."""
    folder = Path(__file__).parents[1] / "_build" / package
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", f"{package}=={version}"], check=True)
    return python
