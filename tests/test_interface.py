"""What the docs tell people to build on is there, as they describe it.

interface.json has the documented names with their arguments, the notebooks' parameters and the make
targets. `*` marks an argument that is given by keyword only, and `?` one that may be left out.
Whatever is changed or taken out there needs a line in CHANGELOG.md.
"""

import ast
import inspect
import json
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import papermill
import pytest

import rsslib

ROOT = Path(__file__).parents[1]
API = (ROOT / "book/api.md").read_text("utf-8")
DOCUMENTED = json.loads(Path(__file__).with_name("interface.json").read_bytes())
CALLS = {
    f"{module}.{name}": arguments
    for name, arguments, module in re.findall(r"(?m)^\| `([\w.]+)(\(.*\))?` \| `([\w.]+)` \|", API)
}


@pytest.mark.parametrize("name", DOCUMENTED["names"])
def test_a_documented_name_takes_its_arguments_and_has_its_attributes(name):
    found = pkgutil.resolve_name(name)
    attributes = {*dir(found), *getattr(found, "__dataclass_fields__", ())}
    assert set(DOCUMENTED["attributes"].get(name, "").split()) <= attributes
    if (arguments := DOCUMENTED["names"][name]) is None:
        assert not inspect.isfunction(found)
        return
    signature = inspect.signature(found)
    names = {argument: argument.strip("*?") for argument in arguments.split()}
    in_order = [name for argument, name in names.items() if not argument.startswith("*")]
    required = [name for argument, name in names.items() if not argument.endswith("?")]
    assert list(signature.parameters)[: len(in_order)] == in_order
    signature.bind_partial(*in_order)
    signature.bind(**dict.fromkeys(names.values()))
    signature.bind(**dict.fromkeys(required))


def test_the_notebooks_parameters_and_the_make_targets_remain():
    for notebook, parameters in DOCUMENTED["notebooks"].items():
        assert set(parameters.split()) <= set(papermill.inspect_notebook(ROOT / notebook)), notebook
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"))
    assert set(DOCUMENTED["make"].split()) <= set(targets)


@pytest.mark.parametrize("module", ["", ".book", ".book.site", ".experiments"])
def test_a_documented_module_runs_as_a_command(module):
    shown = subprocess.check_output([sys.executable, "-m", f"rsslib{module}", "--help"], text=True)
    assert shown.startswith("usage: ")


def names_in_the_reference():
    names = set(re.findall(r"auto(?:class|function):: ([\w.]+)", API))
    for name in re.findall(r"automodule:: ([\w.]+)\n +:members:", API):
        module = import_module(name)
        own = [n for n, x in vars(module).items() if getattr(x, "__module__", "") == name]
        names |= {f"{name}.{n}" for n in getattr(module, "__all__", own) if n[0] != "_"}
    return names


def test_the_api_pages_tables_and_its_reference_have_the_same_names():
    methods = {name for name in CALLS if name.rpartition(".")[0] in CALLS}
    assert CALLS.keys() - methods == names_in_the_reference()
    assert {f"rsslib.{name}" for name in rsslib.__all__} <= CALLS.keys()
    assert CALLS.keys() <= DOCUMENTED["names"].keys()


@pytest.mark.parametrize("name", [name for name in CALLS if CALLS[name]])
def test_a_call_in_the_api_pages_tables_is_that_of_the_code(name):
    signature = inspect.signature(pkgutil.resolve_name(name))
    plain = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    actual = str(inspect.Signature([one for one in plain if one.name != "self"]))
    shown, is_cut, _ = CALLS[name].partition(", ...)")
    whole = ast.unparse(ast.parse(f"def f{shown}{')' * bool(is_cut)}: pass"))  # in repr's quotes
    expected = whole.removeprefix("def f").partition("):")[0]
    assert actual.startswith(expected + (", " if is_cut else ")"))
