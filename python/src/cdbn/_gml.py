"""Writes a graph as GML, which declares its nodes, so that they keep any order and any names."""
from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

_ENTITIES = {code: f"&#{code};" for code in [*range(ord(" ")), ord('"'), ord("&")]}
_MOST_BYTES = 64 * 1024  # of a quoted value


def can_hold(name: str) -> bool:
    try:
        return 0 < len(name.translate(_ENTITIES).encode()) < _MOST_BYTES and "\0" not in name
    except UnicodeEncodeError:
        return False


def write(path: Path, names: Iterable[str], edges: Iterable[tuple[int, int, float]]) -> None:
    """The ends of an edge are places in names."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write("graph [\n")
        for number, name in enumerate(names):
            file.write(f'node [ id {number} label "{name.translate(_ENTITIES)}" ]\n')
        file.writelines(f"edge [ source {u} target {v} weight {w!r} ]\n" for u, v, w in edges)
        file.write("]\n")
