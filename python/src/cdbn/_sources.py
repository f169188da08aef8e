"""The three forms in which a graph reaches the program: a path, a matrix, and edges."""
from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _gml, _npz
from ._errors import InputError

HEAVIEST = 1e100  # the program's limit on a weight
GRAPH = "graph"  # the file's name, which the program's messages and a report's title show


@dataclass
class Handed:
    """What the program is given."""

    path: Path
    flags: dict[str, object]


@dataclass(frozen=True)
class Threshold:
    """Decides from an edge's value whether the edge is kept."""

    value: float
    of_distances: bool  # it is max_distance, and not min_weight

    def drops(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        return values > self.value if self.of_distances else values < self.value

    def zeroes(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        """Mark the weights that pass and count as 0, which in a matrix are no edges."""
        return np.logical_or(values == 0, (values < 0) & ~self.drops(values))


def entries_of(matrix: NDArray[Any], threshold: Threshold | None) -> tuple[NDArray[Any], ...]:
    """Return the rows and columns of a dense matrix's edges. A distance of 0 is one."""
    if threshold is None:
        return np.nonzero(matrix)
    return np.nonzero(~(threshold.drops if threshold.of_distances else threshold.zeroes)(matrix))


@dataclass
class File:
    """A graph file, a folder of them, or a store."""

    path: Path

    def is_store(self) -> bool:
        return self.path.suffix == ".cdbn" or (self.path / "manifest.json").is_file()

    def hand_over(self, scratch: Path) -> Handed:
        return Handed(self.path, {})


@dataclass
class Matrix:
    """A dense or sparse adjacency matrix. The program reads SciPy's layouts as they are."""

    matrix: Any
    weighted: bool
    bipartite: bool
    threshold: Threshold | None = None

    def __post_init__(self) -> None:
        shape = self.matrix.shape
        if len(shape) != 2:
            raise InputError(f"a matrix has two dimensions, and this has the shape {shape}")
        if shape[0] != shape[1] and not self.bipartite:
            raise InputError(
                f"a matrix of {shape[0]} × {shape[1]} is not square: "
                "if its rows and columns are two kinds of node, pass bipartite=True"
            )
        if self.weighted and self.matrix.dtype.kind == "c":
            raise InputError("complex values cannot be weights: pass weighted=False", "no-weights")
        if 0 in shape:
            raise InputError("the graph is empty: it has no nodes")

    def hand_over(self, scratch: Path) -> Handed:
        weighted = self.weighted and not self.threshold  # whose own flag has the values read
        flags: dict[str, object] = {"weighted": weighted, "bipartite": self.bipartite}
        # Without any reading flag, the program would accept a store that was made with weights.
        flags["format"] = "numpy"
        if isinstance(self.matrix, np.ndarray):
            arrays, flags["format"] = {"adjacency": self.matrix}, "matrix"
        else:
            # LIL and DOK keep Python objects, so they have no arrays to hand over.
            matrix = self.matrix.tocoo() if self.matrix.format in ("lil", "dok") else self.matrix
            indexes = {"coo": ["row", "col"], "dia": ["offsets"]}
            names = ["format", "shape", "data", *indexes.get(matrix.format, ["indptr", "indices"])]
            arrays = {name: getattr(matrix, name) for name in names}
        return _write(scratch, {name: _npz.stream(a) for name, a in arrays.items()}, flags)


@dataclass
class Edges:
    """Columns of edges, each an array or a pandas Series.

    Without `numbers`, the ends are integers, and the program gets them as they are. With it,
    the program gets each node's number, and the caller's order of nodes is that of `numbers`.
    """

    sources: Any
    targets: Any
    weights: Any = None
    numbers: dict[Any, int] | None = None
    isolated: list[Any] = field(default_factory=list)
    bipartite: bool = False
    names: list[str] | None = None  # by number, for the program to get in place of the numbers
    declared: bool = False  # the file lists the names, which then keep their order and spelling
    headings: tuple[str, str] = ("source", "target")
    threshold: Threshold | None = None

    def __post_init__(self) -> None:
        if len(self.sources) == 0 and not self.isolated:
            raise InputError("the graph is empty: it has no nodes")

    def renumbered(self) -> bool:
        """Report whether the nodes differ from their numbers."""
        return any(node != number for node, number in (self.numbers or {}).items())

    def by_number(self) -> list[Any]:
        numbers = self.numbers or {}
        return sorted(numbers, key=numbers.__getitem__)

    def hand_over(self, scratch: Path) -> Handed:
        if self.names is not None and self.declared:
            _gml.write(scratch / GRAPH, self.names, self._rows())
            # Without any reading flag, the program would accept a store that has other flags.
            weighted = self.weights is not None and not self.threshold
            return Handed(scratch / GRAPH, {"format": "gml", "weighted": weighted})
        ids = None if self.names is None else np.array([name.encode() for name in self.names])
        dtype: DTypeLike = np.int64 if ids is None else ids.dtype
        shape = (len(self.sources) + len(self.isolated),)
        source, target = self.headings
        arrays = {
            source: _npz.Stream(dtype, shape, self._ends(self.sources, ids)),
            target: _npz.Stream(dtype, shape, self._ends(self.targets, ids)),
        }
        flags: dict[str, object] = {"source_column": source, "target_column": target}
        flags["bipartite"] = self.bipartite
        if self.weights is not None:
            passing = max(self.threshold.value, 0) if self.threshold else 1
            loops = [np.full(len(self.isolated), passing)]
            arrays["weight"] = _npz.Stream(float, shape, itertools.chain(self._weights(), loops))
            flags["weight_column"] = "weight"
        return _write(scratch, arrays, flags)

    def _rows(self) -> Iterator[tuple[int, int, float]]:
        """Yield the numbers of each edge's ends, and its weight."""

        def items(pieces: Iterator[NDArray[Any]]) -> Iterator[Any]:
            return (item for piece in pieces for item in piece.tolist())

        sources, targets = (items(self._ends(ends, None)) for ends in (self.sources, self.targets))
        weights = itertools.repeat(1) if self.weights is None else items(self._weights())
        return itertools.islice(zip(sources, targets, weights), len(self.sources))

    def _ends(self, column: Any, ids: NDArray[Any] | None) -> Iterator[NDArray[Any]]:
        if self.numbers is None:
            yield from _npz.pieces(column)
            return
        # An isolated node goes as a self-loop. The program drops the loop and keeps the node.
        for nodes in itertools.chain((p.tolist() for p in _npz.pieces(column)), [self.isolated]):
            numbers = np.fromiter(map(self.numbers.__getitem__, nodes), np.int64, len(nodes))
            yield numbers if ids is None else ids[numbers]

    def _weights(self) -> Iterator[NDArray[np.float64]]:
        """Check the weights here, where an error can name the caller's nodes."""
        for sources, targets, piece in zip(
            *map(_npz.pieces, (self.sources, self.targets, self.weights))
        ):
            try:
                if piece.dtype.kind in "cmM":
                    raise TypeError(f"they have the type {piece.dtype}")
                weights = np.asarray(piece, np.float64)
            except (TypeError, ValueError) as error:
                raise InputError(f"the weights must be real numbers: {error}") from None
            fit = (weights >= 0) & (weights <= HEAVIEST)
            if self.threshold:
                if piece.dtype.kind == "f":  # a float32 that was 0.9 is not below 0.9
                    at_limit = np.asarray(piece == self.threshold.value)
                    weights = np.where(at_limit, self.threshold.value, weights)
                fit |= (weights < 0) | self.threshold.drops(weights)
            wrong = np.flatnonzero(~fit)
            if len(wrong):
                at = wrong[0]
                raise InputError(
                    f"the edge from {sources.tolist()[at]!r} to {targets.tolist()[at]!r} has the "
                    f"weight {weights[at]}, which cannot be negative, NaN or above {HEAVIEST}",
                    source=sources.tolist()[at],
                    target=targets.tolist()[at],
                )
            yield weights


Source = Union[File, Matrix, Edges]


def _write(scratch: Path, arrays: dict[str, _npz.Stream], flags: dict[str, object]) -> Handed:
    path = scratch / GRAPH
    _npz.write(path, arrays)
    return Handed(path, flags)
