"""Prepare a fresh Pyodide for a page. worker.js runs this file before rsslib is imported."""

import gc
import logging
import os
import shutil
import sys
import warnings
from collections.abc import Callable
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any


class InstallOnImport:
    """The last of the finders: it fetches one of the site's packages when that is first needed."""

    def __init__(self, install: Callable[[str], bool]) -> None:
        self.install = install

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if not self.install(name):
            return None
        invalidate_caches()
        return PathFinder.find_spec(name)


class ImportOnUse:
    def __init__(self, module: str) -> None:
        self.module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.module), name)


def start(
    folder: str, packages: str, install: Callable[[str], bool], say: Callable[[str], None]
) -> None:
    sys.meta_path.append(InstallOnImport(install))
    sys.path.remove("")  # so that no file of the reader's is taken for a module
    os.makedirs(folder, exist_ok=True)
    os.chdir(folder)
    invalidate_caches()
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # "building the cache"
    warnings.filterwarnings("ignore", "tqdm:disabling monitor")  # which needs a thread

    # Three savings of about half a second each. Matplotlib would parse the metrics of PostScript's
    # fonts, scipy.special would import linear algebra, and the collector would find no garbage.
    for unused in ("afm", "pdfcorefonts"):
        shutil.rmtree(f"{packages}/matplotlib/mpl-data/fonts/{unused}")
    vars(import_module("scipy"))["linalg"] = ImportOnUse("scipy.linalg")
    gc.disable()
    for module in ("pandas", "matplotlib.pyplot", "rsslib.book.site.live.runner"):
        say(f"importing {module.partition('.')[0]}")
        import_module(module)
    gc.freeze()
    gc.enable()
