"""Replace several files of a folder together: all of them, or none."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

_PREFIX = ".writing-"


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files then take the place of their namesakes in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob(f"{_PREFIX}*"):  # of a run that was killed
        _clear(stale, folder)
    work = Path(mkdtemp(dir=folder, prefix=_PREFIX))
    try:
        for part in ("new", "old", "added"):
            (work / part).mkdir()
        yield work / "new"
        files = sorted((work / "new").iterdir())
        for file in files:
            if (folder / file.name).exists():
                shutil.copy2(folder / file.name, work / "old")
            else:
                (work / "added" / file.name).touch()
        for file in files:
            file.replace(folder / file.name)
    finally:
        _clear(work, folder)


def _clear(work: Path, folder: Path) -> None:
    """Remove a working folder. If only some of its files have gone into place, undo that first."""
    if waiting := {file.name for file in work.glob("new/*")}:
        for file in [*work.glob("old/*"), *work.glob("added/*")]:
            if file.name not in waiting and file.parent.name == "old":
                file.replace(folder / file.name)
            elif file.name not in waiting:
                with suppress(FileNotFoundError):
                    (folder / file.name).unlink()
    shutil.rmtree(work, ignore_errors=True)
