"""Python's nodes as the program sees them: their order, and their names in a file."""
from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WHOLE_NUMBER = re.compile("0|-?[1-9][0-9]*")
_LONGEST_NAME = 100  # every name in an array takes the room of the longest


def as_array(nodes: Collection[Hashable]) -> NDArray[Any]:
    """Return integers as int64, and any other nodes as the objects that they are."""
    small = all(type(node) is int and -(2**63) <= node < 2**63 for node in nodes)
    return np.fromiter(nodes, np.int64 if small else object, len(nodes))


def spell_integers(names: Iterable[str]) -> bool:
    return all(map(_WHOLE_NUMBER.fullmatch, names))


def in_node_order(nodes: Collection[Any]) -> list[Any]:
    """Sort nodes as the program sorts an edge list's, because its answer depends on the order.

    Nodes that are neither integers nor text stay in the order given.
    """
    if not all(issubclass(kind, (str, Integral)) for kind in set(map(type, nodes))):
        return list(nodes)
    return sorted(nodes, key=int if spell_integers(map(str, nodes)) else str)


def own_names(numbers: Mapping[Any, int]) -> list[str] | None:
    """Return the nodes as text, if the program would keep that and give them these numbers."""
    if not all(isinstance(node, (str, Integral)) for node in numbers):
        return None
    names = [str(node) for node in numbers]
    in_order = all(numbers[node] == place for place, node in enumerate(in_node_order(numbers)))
    return names if in_order and names == display_names(names) else None


def display_names(nodes: list[Any]) -> list[str]:
    """Return a different printable name for each node, for a report."""

    def name(node: object) -> str:
        text = str(node)
        plain = text and text.isprintable() and text == text.strip()
        return (text if plain else repr(text))[:_LONGEST_NAME].rstrip()

    names = [name(node) for node in nodes]
    # The program would read 1.0 and 1e3 as integers, if all names were like them.
    if len(set(names)) < len(names) or not spell_integers(names) and all(map(_is_whole, names)):
        return [f"{text} ({number})" for number, text in enumerate(names)]
    return names


def _is_whole(name: str) -> bool:
    try:
        return float(name).is_integer()
    except ValueError:
        return False


def write_partition(path: Path, headings: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a result file. Text is quoted, so that no name can be read as a comment."""

    def field(value: object) -> str:
        return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else str(value)

    with open(path, "w", encoding="utf-8", errors="surrogateescape", newline="") as file:
        file.write("\t".join(["node", *headings]) + "\n")
        file.writelines("\t".join(map(field, row)) + "\n" for row in rows)
