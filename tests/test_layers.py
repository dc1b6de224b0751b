"""The planner is an application on top of the library, so no other part imports it."""

import ast
import subprocess
import sys
from pathlib import Path

LIBRARY = Path(__file__).parents[1] / "rsslib"


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{one.name}" for one in node.names)


def test_only_the_package_and_its_command_import_the_planner():
    others = set(LIBRARY.rglob("*.py")) - set((LIBRARY / "planner").rglob("*.py"))
    importers = {
        path.relative_to(LIBRARY).as_posix()
        for path in others
        if any("planner" in name.split(".") for name in imported_by(path))
    }
    assert importers == {"__init__.py", "__main__.py"}


def test_comparing_experimenting_and_plotting_do_not_load_the_planner():
    code = "import sys, rsslib.experiments, rsslib.plots, rsslib.research.comparison\n"
    code += "print('rsslib.planner' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
