"""Python's nodes as the program sees them: their order, and their names in a file."""
from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Hashable, Iterable
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _gml

_WHOLE_NUMBER = re.compile("0|-?[1-9][0-9]*")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]*)?([eE]\+?[0-9]+)?")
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


def own_names(nodes: list[Any]) -> list[str] | None:
    """Return the nodes as text, if they are integers or strings that a store can tell apart."""
    if not all(isinstance(node, (str, Integral)) for node in nodes):
        return None
    names = [str(node) for node in nodes]
    return names if len(set(names)) == len(names) and all(map(_gml.can_hold, names)) else None


def suit_a_table(names: list[str]) -> bool:
    """Report whether an edge list would give its nodes these very names, in this order."""
    return names == in_node_order(names) and names == display_names(names)


def lookalikes(nodes: Collection[Any]) -> tuple[Any, str] | None:
    """Return a node and a string that spells it, such as 7 and "7" or "007", if both are nodes."""
    texts = [node for node in nodes if isinstance(node, str)]
    if not 0 < len(texts) < len(nodes):
        return None
    others: dict[Any, Any] = {}
    for node in nodes:
        if not isinstance(node, str):
            spelled = node.decode(errors="replace") if isinstance(node, bytes) else str(node)
            others[node] = others[spelled] = node
    for text in texts:
        for read in str, int, float:
            with contextlib.suppress(ValueError, KeyError):
                return others[read(text)], text
    return None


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
    return bool(_DECIMAL.fullmatch(name)) and float(name).is_integer()


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def write_partition(path: Path, headings: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a result file. Text is quoted, so that no name can be read as a comment."""

    def field(value: object) -> str:
        return quoted(value) if isinstance(value, str) else str(value)

    with open(path, "w", encoding="utf-8", errors="surrogateescape", newline="") as file:
        file.write("\t".join(["node", *headings]) + "\n")
        file.writelines("\t".join(map(field, row)) + "\n" for row in rows)
