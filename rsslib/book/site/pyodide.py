"""Which Pyodide the site runs on, and where a browser finds it."""

import os
import posixpath
from pathlib import Path

PYODIDE_VERSION = "0.27.7"
PYODIDE_URL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
BUNDLED = "live/static/pyodide"  # where JupyterLite's build unpacks an archive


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
