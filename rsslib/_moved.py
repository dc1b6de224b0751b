"""Where released names have gone. An old path is served from this table when it is imported."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

# For each old module under `rsslib`: the new place of its names. "new as old" is a renaming.
MOVED = {
    "backtesting": ("planner.backtesting", "Backtest, backtest"),
    "commands": ("planner.commands", "main"),  # which an installed `rsslib` command may still name
    "forecast": ("planner.forecast", "Reading, inspect_forecast, read_forecast"),
    "grid": ("recursion", "Grid, ceiling, deepest"),
    "history": ("planner.sales", "make_forecast"),
    "loops.operators": ("loops", "Loops"),
    "planning": ("planner.planning", "Plan, plan"),
    "planning.item": ("planner.planning", "model_of"),
    "planning.model": ("planner.planning", "model_of"),
    "planning.notebook": ("planner.notebook", "located, refuse_unknown_parameters"),
    "planning.settings": ("planner.planning", "Settings"),
    "planning.units": ("planner.planning", "policy_in_units"),
    "plots.cost_map": ("plots.testbed", "plot_cost_maps"),
    "plots.patterns": ("plots.testbed", "pattern_label, plot_patterns"),
    "recursion.backwards": ("recursion", "backward_loop as backwards"),
    "site": ("book.site.__main__", "main"),
    "site.__main__": ("book.site.__main__", "main"),
    "solvers.cycles": ("solvers.greedy", "lengthen"),
    "solvers.kconvex": ("solvers.greedy", "greedy_pass, greedy_pass as kconvex"),
    "solvers.prefix_bounds": (
        "solvers.branch_and_bound",
        "closing_stock, luckiest_past, minimum_cost",
    ),
    "solvers.sdp": ("solvers.greedy", "full_search as sdp"),
    "stock": ("evaluation", "Stock"),
}
RENAMED = {"rsslib.report.Reading": "Thresholds"}  # in a module that is still there
# The first release's chapter 8 took apart a solver that has since been replaced.
GONE = ("solvers.pruning", "solvers.reach", "solvers.sweep")


class _OldPaths:
    """An importer that makes each old module of one line, which imports its names."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        old = name.removeprefix("rsslib.") if name.startswith("rsslib.") else None
        if old in GONE:
            raise ImportError(
                f"{name} was part of a solver that has been replaced. Download the chapter again: "
                "it is chapter 8, frontier.ipynb."
            )
        is_package = not name.endswith("__main__")
        return ModuleSpec(name, self, is_package=is_package) if old in MOVED else None  # type: ignore[arg-type]

    def get_code(self, name: str) -> CodeType:
        line = "from rsslib.{} import {}".format(*MOVED[name.removeprefix("rsslib.")])
        return compile(f"{line}\nif __name__ == '__main__': main()", f"<{name}>", "exec")

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(self.get_code(module.__name__), vars(module))


def attribute(module: str, name: str) -> object:
    """For a module's ``__getattr__``: a submodule that has moved, or a name that has changed."""
    path = f"{module}.{name}"
    if path in RENAMED:
        return getattr(sys.modules[module], RENAMED[path])
    if path.removeprefix("rsslib.") in MOVED:
        return import_module(path)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


# It goes first, since an updated checkout keeps the old folders for their __pycache__.
sys.meta_path.insert(0, _OldPaths())
