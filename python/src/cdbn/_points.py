"""Hands an array or a frame of points to the program, in pieces or as the file that it maps."""
from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _npz
from ._errors import InputError, doubt
from ._sources import GRAPH, Edges, Handed
from ._tables import Reading, find_column, nodes_of, number

_ID_HEADINGS = ("id", "node", "name", "barcode")
_BARE_TYPES = ("<f2", "<f4", "<f8", "|u1", "|i1")  # which the program reads without a header


@dataclass
class Points(Edges):
    """Points whose edges the program is to find. Without `numbers`, the nodes are row numbers."""

    rows: Any = None  # anything with a shape that can be sliced
    columns: list[int] | None = None  # the places of a frame's vector

    def __post_init__(self) -> None:
        if self.rows.shape[0] == 0:
            raise InputError("there are no points")

    def hand_over(self, scratch: Path) -> Handed:
        flags: dict[str, object] = {"vectors": True, "id_column": None, "vector_columns": None}
        if mapped := _mapped_file(self.rows):
            return Handed(mapped[0], {**flags, "format": mapped[1]})
        first = self._piece(0, 1)
        shape = (self.rows.shape[0], first.shape[1])
        points = _npz.Stream(first.dtype, shape, self._pieces(shape[1]))
        if self.numbers is None:
            with open(scratch / GRAPH, "wb") as file:
                _npz.write_array(file, points)
            return Handed(scratch / GRAPH, flags)
        ids: NDArray[Any] = np.fromiter(self.numbers.values(), np.int64)
        if self.names is not None:
            ids = np.array([name.encode() for name in self.names])[ids]
        _npz.write(scratch / GRAPH, {"points": points, self.headings[0]: _npz.stream(ids)})
        return Handed(scratch / GRAPH, {**flags, "id_column": self.headings[0]})

    def _pieces(self, dimensions: int) -> Iterator[NDArray[Any]]:
        length = 4 * _npz.PIECE // max(dimensions, 1) + 1
        for start in range(0, self.rows.shape[0], length):
            piece = self._piece(start, start + length)
            if piece.shape[1] != dimensions:
                raise InputError(f"the vectors of rows 0 and {start} differ in length")
            yield piece

    def _piece(self, start: int, end: int) -> NDArray[Any]:
        try:
            if self.columns is None:
                piece = self.rows[start:end]
                if isinstance(piece, np.ma.MaskedArray):
                    piece = np.where(piece.mask, np.nan, piece.data)
                piece = np.asarray(piece.toarray() if hasattr(piece, "toarray") else piece)
            elif (piece := self.rows.iloc[start:end, self.columns]).dtypes.iloc[0] == object:
                piece = np.array(piece.iloc[:, 0].tolist(), float).reshape(len(piece), -1)
            elif all(dtype == np.float32 for dtype in piece.dtypes):
                piece = piece.to_numpy()
            else:
                piece = piece.astype(float).to_numpy()
            if piece.dtype.kind in "cmMSUV":
                raise TypeError(f"they have the type {piece.dtype}")
            return np.asarray(piece, float if piece.dtype in (object, np.longdouble) else None)
        except (TypeError, ValueError) as error:
            raise InputError(f"the points must be rows of real numbers: {error}") from None


def from_points(points: Any, reading: Reading) -> Points:
    if reading.format is not None:
        raise InputError("points in memory have no format", "usage")
    if hasattr(points, "iloc"):
        return _from_frame(points.to_frame() if points.ndim == 1 else points, reading)
    if reading.id_column not in (None, "none") or reading.vector_columns is not None:
        raise InputError("id_column and vector_columns go with a frame or a file", "usage")
    if hasattr(points, "tocsr"):
        points = points.tocsr()
    elif not hasattr(points, "shape") or not hasattr(points, "__getitem__"):
        try:
            points = np.asarray(points, float)
        except (TypeError, ValueError) as error:
            raise InputError(f"the points must be rows of real numbers: {error}") from None
    if len(points.shape) != 2:
        raise InputError(f"points have the shape (rows, dimensions), not {tuple(points.shape)}")
    return Points((), (), rows=points)


def _from_frame(frame: Any, reading: Reading) -> Points:
    """The nodes are the index, or a column of IDs if the index only counts the rows."""
    labels = frame.columns.tolist()
    if len(frame) == 0 or not frame.columns.is_unique:
        raise InputError("the frame has no rows, or two columns of the same name")
    wanted = reading.id_column
    headed = [label for label in labels if str(label).lower() in _ID_HEADINGS]
    counts = frame.index.dtype.kind in "iu" and np.array_equal(frame.index, range(len(frame)))
    if wanted not in (None, "none"):
        headed.insert(0, find_column(wanted, labels))
    if wanted == "none" or wanted is None and counts and not headed:
        nodes = None
    else:
        nodes = frame.index if wanted is None and not counts else frame[headed[0]]

    if reading.vector_columns is None:
        chosen = _vector_columns(frame, [label for label in labels if label not in headed])
    elif isinstance(reading.vector_columns, (str, int)):
        chosen = [find_column(reading.vector_columns, labels)]
    else:
        chosen = [find_column(label, labels) for label in reading.vector_columns]
    places = frame.columns.get_indexer(chosen).tolist()
    if (
        not chosen
        or len(chosen) > 1
        and any(dtype == object for dtype in frame.dtypes.iloc[places])
    ):
        raise InputError(
            "a vector is some columns of numbers, or one of lists: pass them as vector_columns",
            "unclear-columns",
        )
    if nodes is not None and len(nodes_of(nodes.to_numpy(object))) < len(frame):
        example = nodes[nodes.duplicated()].tolist()[0]
        raise InputError(
            f"two rows have the ID {example!r}: choose others with id_column, "
            "or number the rows with id_column='none'",
            example=example,
        )
    numbers = None if nodes is None else number(nodes.tolist())
    return Points((), (), numbers=numbers, rows=frame, columns=places)


def _vector_columns(frame: Any, labels: list[Any]) -> list[Any]:
    """Return the columns of lists or else those of numbers, and say what may be wrong with that."""
    kinds = {label: dtype.kind for label, dtype in frame.dtypes.items()}
    if lists := [c for c in labels if kinds[c] == "O" and np.ndim(frame[c].iloc[0]) == 1]:
        return lists
    chosen = [label for label in labels if kinds[label] in "biuf"]
    whole = [label for label in chosen if kinds[label] != "f"]
    keys = [label for label in whole[:1] if len(frame) > 2 and frame[label].is_unique]
    doubtful = whole if 2 * len(whole) <= len(chosen) else keys
    ignored = [label for label in labels if kinds[label] not in "biuf"]
    for some, fate in (doubtful, "are read as dimensions"), (ignored, "are ignored"):
        if some and chosen:
            doubt(
                f"the columns {some[:8]} are unlike the others, and {fate}: "
                "pass vector_columns to confirm that, or name the nodes with id_column",
                "doubtful-columns",
            )
    return chosen


def _mapped_file(rows: Any) -> tuple[Path, str | None] | None:
    """Return the file that an array maps all of, and its format, if the program can read that."""
    if isinstance(rows, np.ma.MaskedArray):
        return None
    mapped = rows
    while isinstance(mapped, np.ndarray) and isinstance(mapped.base, np.ndarray):
        mapped = mapped.base
    if not isinstance(mapped, np.memmap) or mapped.filename is None or mapped.mode == "c":
        return None
    if rows.ctypes.data != mapped.ctypes.data or rows.nbytes != mapped.nbytes:
        return None
    mapped.flush()
    path, form = Path(mapped.filename), None
    try:
        if mapped.offset > 0:
            again = np.lib.format.open_memmap(path, "r")  # type: ignore
        elif rows.dtype.str in _BARE_TYPES:
            again = np.memmap(path, rows.dtype, "r", shape=rows.shape)
            form = f"{rows.dtype.name}:{rows.shape[1]}"
        else:
            return None
        whole = os.path.getsize(path) == mapped.offset + rows.nbytes
    except (OSError, ValueError):
        return None
    if not whole or any(
        getattr(again, a) != getattr(rows, a) for a in ("shape", "strides", "dtype")
    ):
        return None
    # Another file may have taken the place of the one that is mapped.
    some = slice(None, None, len(rows) // 16 + 1)
    return (path, form) if again[some].tobytes() == rows[some].tobytes() else None
