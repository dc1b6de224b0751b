"""`rsslib notebook`: copy out the planning notebooks with their samples."""

import json
import re
from pathlib import Path
from typing import Any

from rsslib.planning.notebook import shipped

NOTEBOOKS = ["plan.ipynb", "history.ipynb"]
SAMPLES = ["forecasts", "sales"]


def add_to(commands: Any) -> None:
    about = "Copy the planning notebooks and their sample files to a folder."
    parser = commands.add_parser("notebook", help=about, description=about)
    parser.add_argument("folder", nargs="?", default=".", metavar="FOLDER", help="default: here")
    parser.set_defaults(run=_copy)


def _copy(folder: str) -> None:
    source, target = shipped(), Path(folder).expanduser()
    files = {target / name: _standalone(source / name) for name in NOTEBOOKS}
    for name in SAMPLES:
        files |= {target / name / x.name: x.read_bytes() for x in (source / name).glob("*.csv")}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise ValueError(f"{path} exists, and may hold your work. Name another folder.")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    print(f"Copied {', '.join(NOTEBOOKS)} and their samples to {target.resolve()}.")
    print("To run them: pip install jupyterlab, and then jupyter lab in that folder.")


def _standalone(path: Path) -> bytes:
    """The notebook without the labels and links that only the book can resolve."""
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        text = "".join(cell["source"]).replace("notebooks/", "")
        if cell["cell_type"] == "markdown":
            text = re.sub(r"(?m)^\([\w-]+\)=\n", "", text)
            text = re.sub(r"\[([^\[\]]+)\]\([^()]+\)", r"\1", text)
        cell["source"] = text.splitlines(keepends=True)
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()
