"""Turns the keyword `init` into a file that the program can start from.

The keyword `fixed` takes the same forms.
"""
from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from pathlib import Path
from typing import Any

from . import _nodes
from ._errors import InputError, doubt
from ._graphs import is_a
from ._messages import Message
from ._points import Points
from ._result import Communities
from ._sources import Edges, Matrix, Source

Rows = Iterable[Sequence[Any]]  # a node, and then its labels


def write(init: Any, source: Source, keep: bool, path: Path) -> Path:
    """Return a file in which nodes go by the IDs that the program knows.

    With keep it has the labels as they are, and any levels. Otherwise a label may be any value.
    """
    if isinstance(init, (str, os.PathLike)):
        return own_file("init", init, source)
    headings, rows = rows_of("init", init, source)
    if keep:
        rows = ((node, *map(_as_number, labels)) for node, *labels in rows)
    else:
        headings, rows = headings[:1], _numbered(rows)
    _nodes.write_partition(path, headings, rows)
    return path


def own_file(keyword: str, path: str | os.PathLike[str], source: Source) -> Path:
    """Return the caller's file, if the program knows the nodes by the IDs that it has."""
    if isinstance(source, Edges) and source.names is None and source.renumbered():
        raise InputError(
            f"for this graph, {keyword} must be a result, a frame, a dict or a Series", "usage"
        )
    return Path(path).absolute()


def rows_of(keyword: str, given: Any, source: Source) -> tuple[list[str], Rows]:
    """Return the headings of the labels, and the rows with the IDs that the program knows."""
    headings, rows = _read(keyword, given, source)
    rows = _checked(keyword, rows)
    if isinstance(source, Edges) and source.names is None and source.numbers is not None:
        rows = _by_number(keyword, rows, source.numbers)
    return headings, rows


def with_own_nodes(source: Source, message: Message) -> Message | None:
    """Where the program knows the nodes by their numbers, name the caller's in its message."""
    if not isinstance(source, Edges) or source.numbers is None:
        return message
    if message.kind == "read":
        return None
    if message.kind == "new-nodes" and source.names is None:
        count, node = message.fields["count"], source.by_number()[int(message.fields["example"])]
        text = f"new nodes, which init lacks and which start alone: {count}, such as {node!r}"
        return Message(text, message.kind, {**message.fields, "example": node})
    return message


def _read(keyword: str, given: Any, source: Source) -> tuple[list[str], Rows]:
    """Return the headings of the labels, and the rows."""
    if isinstance(given, Communities):
        return _from_columns(given.nodes, given._columns())
    if is_a(given, "pandas", "DataFrame"):
        return _from_frame(keyword, given)
    if hasattr(given, "items"):
        return ["community"], given.items()
    if is_a(given, "igraph", "Clustering"):
        given = given.membership
    if not isinstance(given, Iterable):
        raise InputError(f"{keyword} must give labels to nodes, and it is a {type(given).__name__}")
    if isinstance(given, Iterator):
        given = list(given)
    if len(given) > 0 and all(isinstance(group, (Set, list)) for group in given):
        return ["community"], ((node, i) for i, group in enumerate(given) for node in group)
    nodes: Any = ()
    if isinstance(source, Edges) and source.numbers is not None:
        nodes = source.numbers
    elif isinstance(source, Points):
        nodes = range(source.rows.shape[0])
    elif isinstance(source, Matrix) and not source.bipartite:
        nodes = range(source.matrix.shape[0])
    if not 0 < len(given) == len(nodes):
        raise InputError(f"{keyword} needs a label for each row or node; a dict can name the nodes")
    return ["community"], zip(nodes, given)


def _from_frame(keyword: str, frame: Any) -> tuple[list[str], Rows]:
    """Read the columns of a result file, or else one column of labels."""
    columns = dict(frame.items())
    if "node" in columns:
        nodes = columns.pop("node")
    elif len(columns) == 2 and ("community" not in columns or _begins_with_nodes(frame)):
        nodes = columns.pop(frame.columns[0])
    else:
        nodes = frame.index
    if len(columns) == 1:
        return _from_columns(nodes, {"community": columns.popitem()[1]})
    if "community" not in columns:
        raise InputError(f"{keyword} needs the columns 'node' and 'community', not {list(frame)}")
    levels = [label for label in columns if str(label).startswith("level_")]
    return _from_columns(nodes, {label: columns[label] for label in ["community", *levels]})


def _begins_with_nodes(frame: Any) -> bool:
    """Say whether the first column can have the nodes, while the index may only count the rows."""
    first, index = frame.iloc[:, 0], frame.index
    of_result = first.name == "community" or str(first.name).startswith("level_")
    can_be_nodes = first.is_unique and first.dtype.kind != "f" and not of_result
    return bool(can_be_nodes and index.name is None and index.dtype.kind == "i")


def _from_columns(nodes: Any, columns: dict[str, Any]) -> tuple[list[str], Rows]:
    return list(columns), zip(nodes.tolist(), *(labels.tolist() for labels in columns.values()))


def _checked(keyword: str, rows: Rows) -> Rows:
    """Leave out the nodes without a label, and any repeats."""
    seen: dict[Any, Any] = {}
    for row in rows:
        node, label = row[:2]
        if _is_missing(keyword, label):
            continue
        if node not in seen:
            seen[node] = label
            yield row
        elif seen[node] != label:
            raise InputError(f"{keyword} gives the node {node!r} more than one label", example=node)
    if not seen:
        raise InputError(f"{keyword} gives no node a label")


def _by_number(keyword: str, rows: Rows, numbers: dict[Any, int]) -> Rows:
    """Check the nodes here, since the program could name only their numbers."""
    known, unknown = 0, []
    for node, *labels in rows:
        if node in numbers:
            known += 1
            yield numbers[node], *labels
        else:
            unknown.append(node)
    if unknown and not known:
        raise InputError(
            f"the graph has none of the nodes of {keyword}, such as {unknown[0]!r}: "
            f"its own are such as {next(iter(numbers))!r}",
            "nodes-differ",
            path=keyword,
            example=unknown[0],
        )
    if unknown:
        doubt_unknown(keyword, unknown)


def doubt_unknown(keyword: str, unknown: list[Any]) -> None:
    doubt(
        f"unknown nodes in {keyword}, which the graph lacks and which are ignored: "
        f"{len(unknown)}, such as {unknown[0]!r}",
        "unknown-nodes",
        path=keyword,
        count=len(unknown),
        example=unknown[0],
    )


def _numbered(rows: Rows) -> Rows:
    places: dict[Any, int] = {}
    for node, label, *_ in rows:
        yield node, places.setdefault(label, len(places))


def _is_missing(keyword: str, label: Any) -> bool:
    if not isinstance(label, Hashable):
        raise InputError(f"a label in {keyword} must be a single value, unlike {label!r}")
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA is neither equal nor unequal
        return True


def _as_number(label: Any) -> Any:
    """A missing label makes pandas turn the others into floats."""
    return int(label) if isinstance(label, float) and label.is_integer() else label
