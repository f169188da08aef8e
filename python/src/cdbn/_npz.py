"""Writes an .npz file in pieces, so that no array is ever copied whole."""
from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

PIECE = 1 << 16  # items


class Stream(NamedTuple):
    """An array whose items come in pieces, in C order."""

    dtype: DTypeLike
    shape: tuple[int, ...]
    pieces: Iterable[NDArray[Any]]


def pieces(column: Any, length: int = PIECE) -> Iterator[Any]:
    """Yield slices of an array, or of a pandas Series."""
    by_position = getattr(column, "iloc", column)
    for start in range(0, len(column), length):
        yield by_position[start : start + length]


def stream(array: Any) -> Stream:
    array = np.asarray(array)
    rows = np.atleast_1d(array)
    return Stream(array.dtype, array.shape, pieces(rows, PIECE // max(rows[:1].size, 1) + 1))


def write(path: Path, arrays: Mapping[str, Stream]) -> None:
    """Equal arrays give equal bytes, by which the program knows a store's graph again."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                write_array(member, array)


def write_array(file: IO[bytes], array: Stream) -> None:
    """Write an .npy file."""
    dtype = np.dtype(array.dtype)
    header = {"descr": dtype.str, "fortran_order": False, "shape": array.shape}
    np.lib.format.write_array_header_1_0(file, header)  # type: ignore
    for piece in array.pieces:
        file.write(np.asarray(piece, dtype).tobytes())
