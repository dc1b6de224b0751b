"""How the model's objects show themselves: as tables.

pandas takes longer to import than all the rest, so that waits for the first table.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pd.DataFrame"


class Tabular(ABC):
    """An object that offers `to_frame()` and appears as that table in Jupyter."""

    @abstractmethod
    def to_frame(self) -> Frame: ...

    def _headline(self) -> str:
        return ""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._headline()}>"

    def _repr_html_(self) -> str:
        headline, frame = self._headline(), self.to_frame().reset_index()
        table = frame.to_html(index=False, max_rows=60, float_format="{:,.6g}".format, border=0)
        return f"<p>{headline}</p>{table}" if headline else table


def by_period(
    columns: dict[str, Any], periods: Sequence[int] | None = None, dtype: str | None = None
) -> Frame:
    """A table whose rows are the given periods, or else 1, 2, ..."""
    import pandas as pd

    frame = pd.DataFrame(columns, dtype=dtype)
    rows = pd.RangeIndex(1, len(frame) + 1) if periods is None else pd.Index(periods, dtype=int)
    return frame.set_axis(rows.rename("period"))


def is_missing(value: object) -> bool:
    """Whether this is None, or an empty cell of a table's whole numbers."""
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def simulation_remark(standard_error: float) -> str:
    """What follows a cost in a headline: nothing, if the cost is exact."""
    return f" (simulated, standard error {standard_error:,.2g})" if standard_error else ""


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
