"""Joins several columns into one ID, as `source_column="A+B"` asks."""
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._npz import pieces


def parts_of(wanted: Any, columns: Mapping[Any, Any]) -> list[Any]:
    """Return the labels of the columns that wanted joins, if it joins any."""
    if not isinstance(wanted, str) or wanted in columns:
        return []
    known = {str(number): label for number, label in enumerate(columns, start=1)}
    known.update((label, label) for label in columns)
    parts = wanted.split("+")
    return [known[part] for part in parts] if len(parts) > 1 and known.keys() >= {*parts} else []


def join(columns: list[Any], seen: dict[str, tuple[str, tuple[str, ...]]]) -> NDArray[Any]:
    """Return each row's ID. seen has each ID so far, for all its edges to share, and its parts."""

    def name(*values: Any) -> str:
        parts = tuple(str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in values)
        if None in values or "" in parts:
            raise InputError(f"an edge lacks a node: a part of {values} is empty")
        joined = ":".join(parts)
        joined, first = seen.setdefault(joined, (joined, parts))
        if first != parts:
            raise InputError(f"{first} and {parts} would both get the ID {joined!r}")
        return joined

    rows = (map(name, *(piece.tolist() for piece in some)) for some in zip(*map(pieces, columns)))
    return np.fromiter((node for some in rows for node in some), object, len(columns[0]))
