"""Hands the keyword `fixed` to the program, and takes the labels from its result."""
from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _nodes, _start
from ._errors import InputError
from ._graphs import is_a
from ._result import Communities
from ._sources import Source

_THOUSANDTHS = 1000  # a result file has three decimals of a confidence


class Fixed:
    """The program knows labels as text. The caller gets back the values that it gave."""

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}
        self._label_of: dict[int, Any] = {}

    def write(self, fixed: Any, source: Source, path: Path) -> Path:
        if isinstance(fixed, (str, os.PathLike)):
            return _start.own_file("fixed", fixed, source)
        if isinstance(fixed, Communities) and fixed.predicted is not None:
            fixed = dict(zip(fixed.nodes.tolist(), fixed.predicted))
        elif is_a(fixed, "pandas", "DataFrame") and "label" in fixed:
            if "node" in fixed:
                fixed = fixed[["node", "label"]]
            else:  # of a result whose nodes are the index, only the labels are left
                fixed = fixed.drop(columns=["community", "confidence"], errors="ignore")
        _, rows = _start.rows_of("fixed", fixed, source)
        spelled = ((node, self._spell(label)) for node, label, *_ in rows)
        _nodes.write_partition(path, ["community"], spelled)
        return path

    def _spell(self, label: Any) -> str:
        text = str(label)
        if (other := self._values.setdefault(text, label)) != label:
            raise InputError(f"fixed has the labels {other!r} and {label!r}, which read the same")
        return text

    def numbers(self, cells: list[str]) -> Iterable[int]:
        """Note the label in a row of the result, and return its other columns as integers."""
        community, label, confidence = cells
        self._label_of[int(community)] = self._values.get(label, label) if label else None
        return int(community), round(float(confidence) * _THOUSANDTHS)

    def columns(self, table: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """Turn the integers of all rows into labels and confidences."""
        count = len(self._label_of)
        labels = np.fromiter((self._label_of[c] for c in range(count)), object, count)
        return labels[table[0]], table[1] / _THOUSANDTHS
