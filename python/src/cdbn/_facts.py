"""Hands the keyword `nodes`, a table about the nodes, to the program."""
from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

from . import _nodes
from ._errors import InputError
from ._graphs import is_a


def hand_over(table: Any, ids: dict[Any, Any], path: Path) -> Path:
    """Return a file for --nodes. ids has the ID by which the program knows each node."""
    if isinstance(table, (str, os.PathLike)):
        return Path(table).absolute()
    if isinstance(table, Mapping):
        nodes, columns = list(table), [("label", [_cell(value) for value in table.values()])]
    elif is_a(table, "pandas", "Series"):
        nodes, columns = table.index.tolist(), [_column(table.name or "label", table)]
    elif is_a(table, "pandas", "DataFrame"):
        nodes, place = _find_nodes(table, ids)
        columns = [_column(*item) for i, item in enumerate(table.items()) if i != place]
    else:
        kind = type(table).__name__
        raise InputError(
            f"nodes must be a frame, a Series, a dict or a path, not a {kind}", "usage"
        )
    # The program also matches a node that is spelled another way, such as "7" for 7.
    known = (str(ids.get(node, node)) for node in nodes)
    headings = [_nodes.quoted(heading) for heading, _ in columns]
    _nodes.write_partition(path, headings, zip(known, *(cells for _, cells in columns)))
    return path


def _find_nodes(frame: Any, ids: dict[Any, Any]) -> tuple[list[Any], int | None]:
    """Return the node of each row, and the place of their column unless they are the index."""
    headings = list(frame.columns)
    for heading in ("node", "id"):
        if heading in headings and heading != frame.index.name:
            place = headings.index(heading)
            if heading == "node" or _are_nodes(frame.iloc[:, place].tolist(), ids):
                return frame.iloc[:, place].tolist(), place
    index = frame.index.tolist()
    # An index of integers without a name may only number the rows.
    numbers_rows = frame.index.name is None and frame.index.dtype.kind in "iu"
    if len(headings) > 1 and (numbers_rows or not _are_nodes(index, ids)):
        first = frame.iloc[:, 0].tolist()
        if _are_nodes(first, ids) or not _are_nodes(index, ids):
            return first, 0
    return index, None


def _are_nodes(values: list[Any], ids: dict[Any, Any]) -> bool:
    """Report whether values hardly repeat, and are mostly nodes or most of the nodes."""
    distinct = {value for value in values if isinstance(value, Hashable)}
    found = len(set(map(str, distinct - ids.keys())) & set(map(str, ids.values())))
    found += len(distinct & ids.keys())
    return 10 * len(distinct) >= 9 * len(values) and 2 * found > min(len(distinct), len(ids))


def _column(heading: Any, series: Any) -> tuple[str, list[str]]:
    """The program judges a column by its text, so tell it of numbers that are categories."""
    gaps = series.isna().tolist()
    cells = ["" if gap else str(value) for value, gap in zip(series.tolist(), gaps)]
    chosen = str(heading).endswith((":category", ":number", ":name"))
    return (
        f"{heading}:category" if series.dtype == "category" and not chosen else str(heading),
        cells,
    )


def _cell(value: Any) -> str:
    return "" if value is None else str(value)
