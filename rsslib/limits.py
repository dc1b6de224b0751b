"""The quantities that a supplier allows in one order."""

from typing import Any, NamedTuple, Self

import numpy as np

ANY_QUANTITY = 2**60


class Limits(NamedTuple):
    """An order is `least`, `least + pack`, ..., or `most` units. If `most` is 0 there is none."""

    least: int = 1
    most: int = ANY_QUANTITY
    pack: int = 1

    @classmethod
    def of(cls, min_order: int, max_order: int | None, pack_size: int) -> Self:
        """The whole numbers of packs from `min_order` to `max_order`, if there are any."""
        limits = cls(-(-max(min_order, 1) // pack_size) * pack_size, pack=pack_size)
        if max_order and max_order < limits.least:
            raise ValueError(
                f"max_order is {max_order:,}, but with min_order={min_order:,} and "
                f"pack_size={pack_size:,} the smallest order is {limits.least:,}"
            )
        return limits.capped(max_order)

    def capped(self, cap: int | None) -> Self:
        """The same without the orders above `cap`."""
        if cap is None:
            return self
        return self._replace(most=min(self.most, cap // self.pack * self.pack))

    def quantity(self, wanted: Any) -> Any:
        """The smallest order of at least `wanted` units, or the largest if there is none."""
        wanted = np.asarray(wanted, np.int64)  # a browser's default integers are too short
        packs = wanted if self.pack == 1 else -(-wanted // self.pack) * self.pack
        return np.minimum(np.maximum(packs, self.least), self.most)


NO_LIMITS = Limits()
