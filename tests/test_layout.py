"""What a newcomer must find: the mathematics first, and one name for one thing."""

import ast
import json
import pkgutil
import re
import subprocess
import sys
from collections import Counter
from dataclasses import fields
from pathlib import Path

import rsslib
from rsslib.loops import Loops
from rsslib.planner.planning import Settings

ROOT = Path(__file__).parents[1]
SOURCES = {
    path.relative_to(ROOT / "rsslib").as_posix(): path.read_text("utf-8")
    for path in (ROOT / "rsslib").rglob("*.py")
}
SOLVE = """
import json, sys, rsslib
demand = rsslib.Demand.poisson([20, 30, 40])
costs = dict(order_cost=30, review_cost=10, holding_cost=1, backorder_cost=10)
rsslib.solve(rsslib.Problem(demand, **costs))
print(json.dumps(list(sys.modules)))
"""


def test_a_solve_loads_only_the_mathematics():
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", SOLVE]))
    assert len([name for name in loaded if name.startswith("rsslib")]) <= 40
    assert not {"rsslib.planner", "pandas", "matplotlib", "IPython"} & set(loaded)


def test_the_mathematics_never_imports_what_is_built_on_it():
    above = re.compile(r"(?m)^ *(from|import) rsslib\.(planner|book|experiments|report|plots)\b")
    doors = ("__init__.py", "__main__.py")
    ours = [n for n in SOURCES if re.match(r"\w+\.py|(recursion|solvers|loops)/", n)]
    assert len(ours) > 30
    assert [name for name in ours if name not in doors and above.search(SOURCES[name])] == []


def test_the_table_of_algorithms_leads_to_each_in_the_library_and_in_the_loops():
    rows = re.findall(r"(?m)^(\d) .*`([\w.]+)` +`(\w+)`$", rsslib.__doc__)
    assert [int(number) for number, *_ in rows] == list(range(1, 10))
    for number, in_library, in_loops in rows:
        for function in (pkgutil.resolve_name(f"rsslib.{in_library}"), getattr(Loops, in_loops)):
            assert function.__doc__.startswith(f"Algorithm {number}")
    assert [name for name in vars(Loops) if name[0] != "_"] == [name for *_, name in rows]


def test_no_two_classes_share_a_name():
    nodes = (node for source in SOURCES.values() for node in ast.parse(source).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_each_keyword_of_a_problem_is_a_setting_of_the_planner_with_the_same_default():
    keywords = {one.name: one.default for one in fields(rsslib.Problem) if one.kw_only}
    assert keywords.items() <= {one.name: one.default for one in fields(Settings)}.items()
