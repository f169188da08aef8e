"""Turns the keyword `init` into a file that the program can start from."""
from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from pathlib import Path
from typing import Any

from . import _nodes
from ._errors import InputError, doubt
from ._graphs import is_a
from ._messages import Message
from ._result import Communities
from ._sources import Edges, Matrix, Source

Rows = Iterable[Sequence[Any]]  # a node, and then its labels


def write(init: Any, source: Source, keep: bool, path: Path) -> Path:
    """Return a file in which nodes go by the IDs that the program knows.

    With keep it has the labels as they are, and any levels. Otherwise a label may be any value.
    """
    by_number = isinstance(source, Edges) and source.names is None
    if isinstance(init, (str, os.PathLike)):
        if isinstance(source, Edges) and by_number and source.renumbered():
            raise InputError(
                "for this graph, init must be a result, a frame, a dict or a Series", "usage"
            )
        return Path(init).absolute()
    headings, rows = _read(init, source)
    rows = _checked(rows)
    if isinstance(source, Edges) and by_number and (numbers := source.numbers) is not None:
        rows = _by_number(rows, numbers)
    if keep:
        rows = ((node, *map(_as_number, labels)) for node, *labels in rows)
    else:
        headings, rows = headings[:1], _numbered(rows)
    _nodes.write_partition(path, headings, rows)
    return path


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


def _read(init: Any, source: Source) -> tuple[list[str], Rows]:
    """Return the headings of the labels, and the rows."""
    if isinstance(init, Communities):
        return _from_columns(init.nodes, init._columns())
    if is_a(init, "pandas", "DataFrame"):
        return _from_frame(init)
    if hasattr(init, "items"):
        return ["community"], init.items()
    if is_a(init, "igraph", "Clustering"):
        init = init.membership
    if not isinstance(init, Iterable):
        raise InputError(f"init must give labels to nodes, and it is a {type(init).__name__}")
    if isinstance(init, Iterator):
        init = list(init)
    if len(init) > 0 and all(isinstance(group, (Set, list)) for group in init):
        return ["community"], ((node, i) for i, group in enumerate(init) for node in group)
    nodes: Any = ()
    if isinstance(source, Edges) and source.numbers is not None:
        nodes = source.numbers
    elif isinstance(source, Matrix) and not source.bipartite:
        nodes = range(source.matrix.shape[0])
    if not 0 < len(init) == len(nodes):
        raise InputError("init needs a label for each row or node; a dict can name the nodes")
    return ["community"], zip(nodes, init)


def _from_frame(frame: Any) -> tuple[list[str], Rows]:
    """Read the columns of a result file, or else one column of labels."""
    columns = dict(frame.items())
    if "node" in columns:
        nodes = columns.pop("node")
    elif len(columns) == 2 and "community" not in columns:
        nodes = columns.pop(frame.columns[0])
    else:
        nodes = frame.index
    if len(columns) == 1:
        return _from_columns(nodes, {"community": columns.popitem()[1]})
    if "community" not in columns:
        raise InputError(f"init needs the columns 'node' and 'community', not {list(frame)}")
    levels = [label for label in columns if str(label).startswith("level_")]
    return _from_columns(nodes, {label: columns[label] for label in ["community", *levels]})


def _from_columns(nodes: Any, columns: dict[str, Any]) -> tuple[list[str], Rows]:
    return list(columns), zip(nodes.tolist(), *(labels.tolist() for labels in columns.values()))


def _checked(rows: Rows) -> Rows:
    """Leave out the nodes without a label, which then start alone, and any repeats."""
    seen: dict[Any, Any] = {}
    for row in rows:
        node, label = row[:2]
        if _is_missing(label):
            continue
        if node not in seen:
            seen[node] = label
            yield row
        elif seen[node] != label:
            raise InputError(f"init gives the node {node!r} more than one label", example=node)
    if not seen:
        raise InputError("init gives no node a label")


def _by_number(rows: Rows, numbers: dict[Any, int]) -> Rows:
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
            f"the graph has none of the nodes of init, such as {unknown[0]!r}: "
            f"its own are such as {next(iter(numbers))!r}",
            "nodes-differ",
            path="init",
            example=unknown[0],
        )
    if unknown:
        doubt(
            "unknown nodes in init, which the graph lacks and which are ignored: "
            f"{len(unknown)}, such as {unknown[0]!r}",
            "unknown-nodes",
            path="init",
            count=len(unknown),
            example=unknown[0],
        )


def _numbered(rows: Rows) -> Rows:
    places: dict[Any, int] = {}
    for node, label, *_ in rows:
        yield node, places.setdefault(label, len(places))


def _is_missing(label: Any) -> bool:
    if not isinstance(label, Hashable):
        raise InputError(f"a label in init must be a single value, unlike {label!r}")
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA is neither equal nor unequal
        return True


def _as_number(label: Any) -> Any:
    """A missing label makes pandas turn the others into floats."""
    return int(label) if isinstance(label, float) and label.is_integer() else label
