"""Recognises what the caller passed, and reads NetworkX and igraph graphs."""
from __future__ import annotations

import dataclasses
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import _tables
from ._errors import InputError, doubt
from ._points import from_points
from ._sources import Edges, File, Matrix, Source
from ._tables import Reading


def source_of(graph: Any, reading: Reading) -> Source:
    if isinstance(graph, (str, bytes, os.PathLike)):
        return File(Path(os.fsdecode(graph)).absolute())
    if reading.vectors:
        return from_points(graph, reading)
    if threshold := reading.threshold():
        reading = dataclasses.replace(reading, weighted=True)
    source = _from_memory(graph, reading)
    source.threshold = threshold
    return source


def _from_memory(graph: Any, reading: Reading) -> Edges | Matrix:
    if reading.format not in (None, "edges", "matrix"):
        raise InputError("the format of a graph in memory is 'edges' or 'matrix'", "usage")
    if is_a(graph, "pandas", "DataFrame"):
        return _tables.from_frame(graph, reading)
    if is_a(graph, "scipy.sparse", "spmatrix") or is_a(graph, "scipy.sparse", "sparray"):
        return Matrix(graph, reading.weighted is not False, reading.bipartite)
    if is_a(graph, "networkx", "Graph"):
        return _from_networkx(graph, reading)
    if is_a(graph, "igraph", "Graph"):
        return _from_igraph(graph, reading)
    if is_a(graph, "anndata", "AnnData"):
        raise TypeError("for an AnnData, call cdbn.annotate, or pass obsp['connectivities']")
    if isinstance(graph, (list, tuple, Iterator)):
        return _tables.from_list(graph, reading)
    if hasattr(graph, "__array__"):
        return _tables.from_array(np.asarray(graph), reading)
    raise TypeError(
        f"a {type(graph).__name__} is not a graph: pass a path, an array or frame of edges, "
        "a matrix, or a NetworkX or igraph graph"
    )


def is_a(value: object, module: str, name: str) -> bool:
    """Test a type without importing it. A value of that type has imported it already."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _weight_attribute(graph: Any, reading: Reading, present: bool) -> bool:
    """Report whether to read weights, and say what else is lost of a graph object."""
    if reading.bipartite or reading.source_column is not None or reading.format is not None:
        raise InputError(
            "bipartite, format and the columns of nodes go with a table or a matrix", "usage"
        )
    if graph.is_directed():
        doubt("the graph is directed, and cdbn ignores direction", "directed")
    if reading.weighted is False:
        return False
    if not present and (reading.weighted or reading.weight_column is not None):
        raise InputError(f"no edge has the attribute {_attribute(reading)!r}", "no-weights")
    return present


def _attribute(reading: Reading) -> Any:
    return "weight" if reading.weight_column is None else reading.weight_column


def _from_networkx(graph: Any, reading: Reading) -> Edges:
    """An edge without the attribute weighs 1, and parallel edges add up, as in NetworkX."""
    attribute = _attribute(reading)
    present = any(attribute in data for _, _, data in graph.edges(data=True))
    weighted = _weight_attribute(graph, reading, present)
    rows = np.fromiter(
        ((u, v, data.get(attribute, 1)) for u, v, data in graph.edges(data=True)),
        [("source", object), ("target", object), ("weight", object)],
    )
    weights = rows["weight"] if weighted else None
    if not weighted and graph.is_multigraph():
        if any(len(keys) > 1 for _, row in graph.adjacency() for keys in row.values()):
            weights = np.ones(len(rows))
    isolated = [node for node, degree in graph.degree if degree == 0]
    return Edges(rows["source"], rows["target"], weights, _tables.number(list(graph)), isolated)


def _from_igraph(graph: Any, reading: Reading) -> Edges:
    attribute = _attribute(reading)
    weights = None
    if _weight_attribute(graph, reading, attribute in graph.es.attributes()):
        # igraph gives None to the edges that were added without the attribute.
        weights = np.fromiter((1 if w is None else w for w in graph.es[attribute]), object)
    elif graph.has_multiple():
        weights = np.ones(graph.ecount())
    nodes = list(range(graph.vcount()))
    if "name" in graph.vs.attributes():
        if len(set(graph.vs["name"])) == len(nodes):
            nodes = graph.vs["name"]
        else:
            doubt(
                "some vertices have the same name, so the nodes go by their numbers",
                "repeated-names",
            )
    ends = np.fromiter((end for edge in graph.es for end in edge.tuple), np.int32)
    named = np.fromiter(nodes, object, len(nodes))[ends]
    isolated = [node for node, degree in zip(nodes, graph.degree()) if degree == 0]
    numbers = {node: number for number, node in enumerate(nodes)}
    return Edges(named[0::2], named[1::2], weights, numbers, isolated)
