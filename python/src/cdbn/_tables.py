"""Reads NumPy arrays, lists of edges and pandas frames."""
from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _spans
from ._errors import InputError, doubt
from ._nodes import in_node_order, lookalikes
from ._npz import pieces
from ._sources import Edges, Matrix, Threshold, entries_of

_END_HEADINGS = [("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v"), ("row", "col")]
_WEIGHT_HEADINGS = ["weight", "w", "value", "strength", "count", "score", "combined_score"]
_POINTS_ADVICE = "If each row is a point, pass vectors=True"
_LEAST_POINTS = 16  # in fewer rows, ordinary weights are as large as the numbers of nodes


@dataclass
class Reading:
    """The keywords that say how to read a graph. They have the names of the program's flags."""

    weighted: bool | None = None
    weight_column: Hashable = None
    source_column: Hashable = None
    target_column: Hashable = None
    bipartite: bool = False
    format: str | None = None
    min_weight: float | None = None
    max_distance: float | None = None
    vectors: bool = False
    id_column: Hashable = None
    vector_columns: Any = None

    def threshold(self) -> Threshold | None:
        if self.min_weight is not None and self.max_distance is not None:
            raise InputError("max_distance cannot go with min_weight", "usage")
        value = self.min_weight if self.max_distance is None else self.max_distance
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(f"a threshold is a finite number, unlike {value!r}", "usage")
        if self.weighted is False:
            raise InputError("a threshold needs the values that weighted=False ignores", "usage")
        return Threshold(float(value), self.max_distance is not None)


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
            "pass source_column and target_column, or format='matrix' and bipartite=True. "
            + f"{_POINTS_ADVICE}. {_neighbours_advice(width)}"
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
            "pass format='edges' to confirm that, or format='matrix'",
            "doubtful-layout",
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
    if len(frame) == len(frame.columns) > 3 and reading.format != "edges":
        frame = _with_types_of_index(frame)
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


def _with_types_of_index(frame: Any) -> Any:
    """pandas.read_csv leaves the headings of a matrix as text, and makes numbers of its index."""
    spelled = {str(node): node for node in frame.index}
    if spelled.keys() != set(frame.columns) or set(frame.index) == set(frame.columns):
        return frame
    return frame.rename(columns=spelled)


def _from_adjacency(frame: Any, reading: Reading) -> Edges:
    values = frame.to_numpy()
    rows, columns = entries_of(values, reading.threshold())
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
    columns = _with_joined_ids(columns, reading)
    source, target, weight = _choose_columns(columns, reading, unnamed)
    ends = columns[source], columns[target]
    for label, column in zip((source, target), ends):
        _check_ends(label, column)
    _check_precision(ends)
    weights = None if weight is None else columns[weight]
    if unnamed and _is_unexplained(reading) and _may_be_neighbours(list(columns.values())):
        doubt(
            "each row is read as one edge, but the third column seems to hold nodes too: "
            f"pass format='edges' if it holds weights. {_neighbours_advice(3)}",
            "doubtful-layout",
        )
    if all(map(_holds_integers, ends)):
        return Edges(*ends, weights, bipartite=reading.bipartite)
    if reading.bipartite:
        for column in ends:
            nodes_of(column)
        ends = _on_side("row", ends[0]), _on_side("col", ends[1])
    return Edges(*ends, weights, number(in_node_order(nodes_of(*ends))))


def _with_joined_ids(columns: Mapping[Any, Any], reading: Reading) -> Mapping[Any, Any]:
    joined: dict[Any, Any] = {}
    seen: dict[str, Any] = {}
    for wanted in reading.source_column, reading.target_column:
        if labels := _spans.parts_of(wanted, columns):
            for label in labels:
                _check_ends(label, columns[label])
            joined[wanted] = _spans.join([columns[label] for label in labels], seen)
    return {**columns, **joined}


def nodes_of(*columns: Any) -> dict[Any, None]:
    """Return the different values of some columns, and check that they can be nodes."""
    nodes: dict[Any, None] = {}
    try:
        for column in columns:
            for piece in pieces(column):
                nodes.update(dict.fromkeys(piece.tolist()))
    except TypeError as error:
        raise InputError(f"a node must be a single, hashable value: {error}") from None
    if any(node is None or isinstance(node, float) and node != node for node in nodes):
        raise InputError("an edge lacks a node: it is None or NaN")
    if alike := lookalikes(nodes):
        doubt(
            f"the edges have both {alike[0]!r} and {alike[1]!r}, which differ in type: "
            "if they are one node, give all nodes one type, for example with astype",
            "mixed-types",
            example=alike[0],
        )
    return nodes


def _is_unexplained(reading: Reading) -> bool:
    """Report whether the caller has said nothing about what the columns hold."""
    chosen = reading.format, reading.source_column, reading.weight_column
    return all(choice is None for choice in chosen) and not reading.weighted


def _may_be_neighbours(columns: list[Any]) -> bool:
    """Report whether three columns look like a search's nearest neighbours, a row for each point.

    Every value is then the number of a row, or -1 for none, and each column ranges over the
    rows. An edge list has more rows than nodes, or weights that are few, small or fractions.
    """
    rows = len(columns[0])
    if len(columns) != 3 or rows < _LEAST_POINTS:
        return False
    seen = np.zeros((3, rows + 2), bool)  # the numbers may count from 1
    for met, column in zip(seen[::-1], columns[::-1]):
        for piece in pieces(column):
            values = np.asarray(piece)
            if values.dtype == object:
                values = np.array([v if isinstance(v, Real) else np.nan for v in values], float)
            if values.dtype.kind not in "iuf":
                return False
            if not np.all((values >= -1) & (values <= rows) & (values == np.trunc(values))):
                return False
            met[values.astype(np.int64)] = True
        if not met[rows * 3 // 4 : -1].any():
            return False
    return bool(2 * seen[2].sum() >= seen[1].sum())


def _neighbours_advice(width: int) -> str:
    return (
        "If row i lists the neighbours of node i, pass the pairs "
        f"numpy.column_stack([numpy.arange(len(table)).repeat({width}), numpy.ravel(table)])"
    )


def _on_side(side: str, column: Any) -> NDArray[Any]:
    names: dict[Any, str] = {}  # so that a node's edges share one string
    nodes = (node for piece in pieces(column) for node in piece.tolist())
    return np.fromiter((names.setdefault(n, f"{side}:{n}") for n in nodes), object, len(column))


def find_column(wanted: Any, labels: list[Any]) -> Any:
    """Return the label of a column that is given by its label, or by its number from 1."""
    if wanted in labels:
        return wanted
    if isinstance(wanted, int) and 1 <= wanted <= len(labels):
        return labels[wanted - 1]
    raise InputError(f"there is no column {wanted!r}, only {labels}", "usage")


def _choose_columns(
    columns: Mapping[Any, Any], reading: Reading, unnamed: bool
) -> tuple[Any, Any, Any]:
    """Return the labels of the source, the target, and the weight or None."""
    labels = list(columns)
    headed = {str(label).lower(): label for label in labels}

    def find(wanted: Any) -> Any:
        return None if wanted is None else find_column(wanted, labels)

    weight = find(reading.weight_column)
    if weight is None and reading.max_distance is not None:
        weight = headed.get("distance", headed.get("dist"))
    if weight is None:
        weight = headed.get("weight")
    source, target = find(reading.source_column), find(reading.target_column)
    if (source is None) != (target is None):
        raise InputError("source_column and target_column go together", "usage")
    if source is None:
        known = [(headed[a], headed[b]) for a, b in _END_HEADINGS if a in headed and b in headed]
        free = [label for label in labels if label != weight]
        source, target = known[0] if known else (free + labels)[:2]
        if not known and not unnamed and len(free) > 2:
            doubt(
                f"the nodes are read from the columns {source!r} and {target!r}: "
                "pass source_column and target_column to confirm that, or to choose others",
                "doubtful-columns",
                source=source,
                target=target,
            )

    others = [label for label in labels if label not in (source, target)]
    if reading.weighted is False:
        return source, target, None
    if weight is None and unnamed and len(others) == 1:
        weight = others[0]
    if weight is None and not others and reading.threshold():
        raise InputError("a threshold needs a value for each edge, but there is none", "no-weights")
    if weight is None and reading.weighted:
        likely = [headed[name] for name in _WEIGHT_HEADINGS if headed.get(name) in others]
        likely = likely[:1] or [label for label in others if columns[label].dtype.kind in "iuf"]
        if len(likely) != 1:
            raise InputError(
                f"no column of {labels} is clearly the weight: pass weight_column",
                "unclear-columns",
            )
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
                "with source_column and target_column, or pass format='matrix'. " + _POINTS_ADVICE
            )


def _check_precision(columns: Iterable[Any]) -> None:
    """Above some size, a float cannot tell a whole number from the next."""
    for column in columns:
        if column.dtype.kind == "f" and len(column) > 0:
            largest = max(abs(column.min()), abs(column.max()))
            if np.spacing(largest) > 1:
                doubt(
                    f"the nodes are floats as large as {largest:.0f}, so different ones may have "
                    "been rounded to one: keep them as integers or strings, for example in a frame",
                    "rounded-ids",
                    example=float(largest),
                )
                return


def _holds_integers(column: Any) -> bool:
    """Report whether a column that _check_ends has passed fits in int64."""
    if column.dtype.kind not in "iuf":
        return False
    return len(column) == 0 or -(2**63) <= int(column.min()) and int(column.max()) < 2**63
