"""What every object of the model shares: it shows itself as a table."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd
from numpy.typing import NDArray


class Table(ABC):
    """An object that offers `to_frame()` and appears as that table in Jupyter."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def _headline(self) -> str:
        return ""

    def _repr_html_(self) -> str:
        headline, frame = self._headline(), self.to_frame().reset_index()
        table = frame.to_html(index=False, max_rows=60, float_format="{:,.6g}".format, border=0)
        return f"<p>{headline}</p>{table}" if headline else table


def by_period(columns: dict[str, Any]) -> pd.DataFrame:
    """A table whose rows are the periods 1, 2, ..."""
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="period"))


def simulation_remark(standard_error: float) -> str:
    """What follows a cost in a headline: nothing, if the cost is exact."""
    return f" (simulated, standard error {standard_error:,.2g})" if standard_error else ""


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
