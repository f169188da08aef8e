"""Reads NumPy arrays, lists of edges and pandas frames."""
from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, doubt
from ._nodes import in_node_order
from ._npz import pieces
from ._sources import Edges, Matrix

_END_HEADINGS = [("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v"), ("row", "col")]
_WEIGHT_HEADINGS = ["weight", "w", "value", "strength", "count", "score", "combined_score"]


@dataclass
class Reading:
    """The keywords that say how to read a graph. They have the names of the program's flags."""

    weighted: bool | None = None
    weight_column: Hashable = None
    source_column: Hashable = None
    target_column: Hashable = None
    bipartite: bool = False
    format: str | None = None


def from_array(array: NDArray[Any], reading: Reading) -> Edges | Matrix:
    if array.dtype.names:
        return _from_columns({name: array[name] for name in array.dtype.names}, reading)
    if array.size == 0:
        raise InputError("the graph is empty: it has no nodes")
    if array.ndim != 2:
        raise InputError(f"an array of edges has the shape (E, 2), and this has {array.shape}")
    if _is_matrix(array, reading):
        return Matrix(array, reading.weighted is not False, reading.bipartite)
    height, width = array.shape
    if height == 2 and width > (3 if reading.weighted else 2) or height == 3 and width > 3:
        array = array.T
    if array.shape[1] not in (2, 3) and reading.source_column is None:
        raise InputError(
            f"an array of {height} × {width} is neither a list of edges nor a square matrix: "
            "pass source_column and target_column, or format='matrix' and bipartite=True"
        )
    return _from_unnamed(array, reading)


def _is_matrix(array: NDArray[Any], reading: Reading) -> bool:
    if reading.format is not None:
        return reading.format == "matrix"
    if array.dtype.kind == "b":
        return True
    height, width = array.shape
    if height != width or array.dtype.kind not in "iufc" or reading.source_column is not None:
        return False
    if height in (2, 3) and not (np.array_equal(array, array.T) and not array.diagonal().any()):
        doubt(
            f"each row of this {height} × {width} array is read as an edge: "
            "pass format='edges' to confirm that, or format='matrix'"
        )
        return False
    return True


def from_list(edges: Any, reading: Reading) -> Edges | Matrix:
    """Read pairs or triples, or a square of numbers as the array that it spells."""
    rows = list(edges)
    if all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        if all(isinstance(value, Real) for row in rows for value in row):
            return from_array(np.array(rows), reading)
    if not all(isinstance(row, (tuple, list, np.ndarray)) for row in rows):
        raise InputError("each edge of a list must be a tuple: two nodes, and perhaps a weight")
    widths = set(map(len, rows)) or {2}
    if widths not in ({2}, {3}) or reading.format == "matrix":
        raise InputError("the edges must all be pairs, or all triples; a matrix must be an array")
    values = np.fromiter((value for row in rows for value in row), object)
    return _from_unnamed(values.reshape(len(rows), widths.pop()), reading)


def _from_unnamed(array: NDArray[Any], reading: Reading) -> Edges:
    return _from_columns(dict(enumerate(array.T, start=1)), reading, unnamed=True)


def from_frame(frame: Any, reading: Reading) -> Edges | Matrix:
    if not frame.columns.is_unique:
        raise InputError("two columns of the frame have the same name")
    labels = frame.columns.tolist()
    alike = len(frame) == len(labels) and set(frame.index) == set(labels)
    numbered = labels == list(range(len(labels)))
    if numbered and (reading.format == "matrix" or alike and len(labels) > 3):
        return from_array(frame.sort_index().to_numpy(), reading)
    if alike and not numbered and reading.format != "edges":
        return _from_adjacency(frame, reading)
    if reading.format == "matrix":
        raise InputError("a frame is a matrix only if its index has the names of its columns")
    return _from_columns({label: frame[label] for label in labels}, reading, unnamed=numbered)


def _from_adjacency(frame: Any, reading: Reading) -> Edges:
    values = frame.to_numpy()
    rows, columns = np.nonzero(values)
    sources, targets = frame.index.to_numpy(object)[rows], frame.columns.to_numpy(object)[columns]
    weights = None if reading.weighted is False else values[rows, columns]
    nodes = frame.index.tolist()
    linked = {*sources, *targets}
    isolated = [node for node in nodes if node not in linked]
    return Edges(sources, targets, weights, number(nodes), isolated)


def number(nodes: list[Any]) -> dict[Any, int]:
    """Give each node its place in node order, and keep the caller's order for the keys."""
    numbers = dict.fromkeys(nodes, 0)
    numbers.update((node, place) for place, node in enumerate(in_node_order(nodes)))
    return numbers


def _from_columns(columns: Mapping[Any, Any], reading: Reading, unnamed: bool = False) -> Edges:
    if len(columns) < 2:
        raise InputError("a table of edges needs two columns of nodes")
    source, target, weight = _choose_columns(columns, reading, unnamed)
    ends = columns[source], columns[target]
    for label, column in zip((source, target), ends):
        _check_ends(label, column)
    weights = None if weight is None else columns[weight]
    if all(map(_holds_integers, ends)):
        return Edges(*ends, weights, bipartite=reading.bipartite)
    if reading.bipartite:
        ends = _on_side("row", ends[0]), _on_side("col", ends[1])
    nodes: dict[Any, None] = {}
    for column in ends:
        for piece in pieces(column):
            nodes.update(dict.fromkeys(piece.tolist()))
    if any(node is None or isinstance(node, float) and node != node for node in nodes):
        raise InputError("an edge lacks a node: it is None or NaN")
    return Edges(*ends, weights, number(in_node_order(nodes)))


def _on_side(side: str, column: Any) -> NDArray[Any]:
    names: dict[Any, str] = {}  # so that a node's edges share one string
    nodes = (node for piece in pieces(column) for node in piece.tolist())
    return np.fromiter((names.setdefault(n, f"{side}:{n}") for n in nodes), object, len(column))


def _choose_columns(
    columns: Mapping[Any, Any], reading: Reading, unnamed: bool
) -> tuple[Any, Any, Any]:
    """Return the labels of the source, the target, and the weight or None."""
    labels = list(columns)
    headed = {str(label).lower(): label for label in labels}

    def find(wanted: Any) -> Any:
        if wanted is None or wanted in columns:
            return wanted
        if isinstance(wanted, int) and 1 <= wanted <= len(labels):
            return labels[wanted - 1]
        raise InputError(f"there is no column {wanted!r}, only {labels}")

    weight = find(reading.weight_column)
    if weight is None:
        weight = headed.get("weight")
    source, target = find(reading.source_column), find(reading.target_column)
    if (source is None) != (target is None):
        raise InputError("source_column and target_column go together")
    if source is None:
        known = [(headed[a], headed[b]) for a, b in _END_HEADINGS if a in headed and b in headed]
        free = [label for label in labels if label != weight]
        source, target = known[0] if known else (free + labels)[:2]
        if not known and not unnamed and len(free) > 2:
            doubt(
                f"the nodes are read from the columns {source!r} and {target!r}: "
                "pass source_column and target_column to confirm that, or to choose others"
            )

    others = [label for label in labels if label not in (source, target)]
    if reading.weighted is False:
        return source, target, None
    if weight is None and unnamed and len(others) == 1:
        weight = others[0]
    if weight is None and reading.weighted:
        likely = [headed[name] for name in _WEIGHT_HEADINGS if headed.get(name) in others]
        likely = likely[:1] or [label for label in others if columns[label].dtype.kind in "iuf"]
        if len(likely) != 1:
            raise InputError(f"no column of {labels} is clearly the weight: pass weight_column")
        weight = likely[0]
    return source, target, weight


def _check_ends(label: Any, column: Any) -> None:
    for piece in pieces(column):
        floats = np.asarray(piece) if piece.dtype.kind == "f" else np.empty(0)
        if hasattr(piece, "isna") and piece.isna().any() or np.isnan(floats.astype(float)).any():
            raise InputError(f"an edge lacks a node: column {label!r} has a missing value")
        fractions = floats[np.isinf(floats) | (floats != np.trunc(floats))]
        if len(fractions):
            raise InputError(
                f"column {label!r} holds {fractions[0]}, which cannot be a node: choose others "
                "with source_column and target_column, or pass format='matrix'"
            )


def _holds_integers(column: Any) -> bool:
    """Report whether a column that _check_ends has passed fits in int64."""
    if column.dtype.kind not in "iuf":
        return False
    return len(column) == 0 or -(2**63) <= int(column.min()) and int(column.max()) < 2**63
