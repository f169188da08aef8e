"""From a graph to its communities."""
from __future__ import annotations

import csv
import dataclasses
import functools
import os
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _nodes, _program, _start
from ._errors import Error, InputError, recorded, start_recording
from ._fixed import Fixed
from ._graphs import source_of
from ._points import Points
from ._result import Communities, Origin
from ._sources import Edges, File, Source
from ._store import facts_of, to_keep
from ._tables import Reading


def communities(
    graph: Any,
    *,
    refine: bool = False,
    resolution: float | None = None,
    objective: Literal["modularity", "cpm"] | None = None,
    communities: int | None = None,
    levels: bool = False,
    max_size: int | None = None,
    min_size: int | None = None,
    components: bool = False,
    method: str | None = None,
    seed: int = 1,
    init: Any = None,
    keep_numbers: bool = False,
    fixed: Any = None,
    weighted: bool | None = None,
    min_weight: float | None = None,
    max_distance: float | None = None,
    weight_column: Hashable = None,
    source_column: Hashable = None,
    target_column: Hashable = None,
    vectors: bool = False,
    neighbours: int | None = None,
    metric: Literal["euclidean", "cosine"] | None = None,
    effort: int | None = None,
    mem: str | int | None = None,
    threads: int | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **flags: Any,
) -> Communities:
    """Find the communities of a graph. One seed gives one answer, with any mem and threads.

    Args:
        graph: The path of a graph file or a store; a NumPy array, list or pandas frame of
            edges; a sparse or dense adjacency matrix; or a NetworkX or igraph graph.
        refine: Improve the result by Leiden steps, at a resolution chosen from the graph.
        resolution: Refine at this resolution. 1 is ordinary modularity.
        objective: What `resolution` is the resolution of.
        communities: Refine into exactly this many communities. Components that are too small
            to be among them stay beside them.
        levels: Refine, and return every level of the hierarchy.
        max_size: Refine, and let no community have more nodes than this.
        min_size: Refine, and join each smaller community to its best neighbour.
        components: Return the connected components, in place of communities.
        method: The benefit score of label propagation. The default is "g-cn".
        seed: The seed of every random choice.
        init: Where to start: an earlier result or its frame, a dict or Series from node to
            label, sets of nodes, labels in the order of the nodes, or a result file.
        keep_numbers: With `init`, let each community that lives on keep its number. The result's
            `mapping` then says which are unchanged, changed, new or gone.
        fixed: The labels of some nodes, in any form of `init`. Missing values are not fixed.
            Every other node gets one of those labels in `predicted`, and a `confidence`.
        weighted: Whether to use weights. By default a matrix's values are used, and so are
            an array's third column and a column or attribute called "weight". A file's are not.
        min_weight: Use weights, and drop each edge with less. Its nodes stay.
        max_distance: The weights are distances. Join only the pairs with at most this one,
            by edges without weights. All nodes stay.
        weight_column: The column or edge attribute that holds the weights.
        source_column: The column of an edge's one end, by label or by number from 1.
        target_column: The column of its other end.
        vectors: Each row of `graph` is a point, to be joined to its nearest neighbours. It is
            a path, a 2-D array, a memmap or a frame. `id_column` and `vector_columns` choose
            among the columns of a table.
        neighbours: How many each point chooses, 15 by default. `neighbors` is the same.
        metric: The distance between points. The default is "euclidean".
        effort: Search this many times, for a higher `recall`.
        mem: The program's ceiling on resident memory, such as "2GB", or a number of bytes.
        threads: The most threads to use.
        store: A folder in which to keep the graph and checkpoints, so that an interrupted
            call resumes, and `update` can change the graph. By default they are temporary.
        progress: Print the program's progress and notices on standard error.
        **flags: Any other flag of `cdbn run`, such as `max_rounds=5` or `no_split=True`.

    Raises:
        Error: With a `kind` and `fields`, or as InputError for a wrong option or graph.
    """
    start_recording()
    _program.refuse_reserved(flags)
    if weighted is None and flags.get("add_reverse"):
        weighted = True
    bipartite, form = flags.pop("bipartite", False), flags.pop("format", None)
    reading = Reading(weighted, weight_column, source_column, target_column, bipartite, form)
    reading.min_weight, reading.max_distance = min_weight, max_distance
    reading.vectors, reading.id_column = vectors, flags.pop("id_column", None)
    reading.vector_columns = flags.pop("vector_columns", None)
    if neighbours is not None and flags.get("neighbors") not in (None, neighbours):
        raise InputError("neighbours and neighbors are the same option: pass one of them", "usage")
    spelled = flags.pop("neighbors", None)
    if isinstance(graph, Iterator):
        graph = list(graph)  # a report reads it again
    source = source_of(graph, reading)
    if isinstance(source, File) and weighted is False and source.is_store():
        raise InputError("weighted goes with a graph: a store is used as it was made", "usage")
    if isinstance(source, (File, Points)):
        flags.update(dataclasses.asdict(reading))
        if not isinstance(reading.vector_columns, (str, int, type(None))):
            flags["vector_columns"] = ",".join(map(str, reading.vector_columns))
    elif reading.id_column is not None or reading.vector_columns is not None:
        raise InputError("id_column and vector_columns go with vectors=True", "usage")
    flags.update(
        refine=refine,
        resolution=resolution,
        objective=objective,
        communities=communities,
        levels=levels,
        max_size=max_size,
        min_size=min_size,
        components=components,
        method=method,
        seed=seed,
        keep_numbers=keep_numbers,
        min_weight=min_weight,
        max_distance=max_distance,
        neighbours=spelled if neighbours is None else neighbours,
        metric=metric,
        effort=effort,
        mem=mem,
        threads=threads,
    )
    kept = None if store is None else Path(store).absolute()
    if store is not None and Path(store) == Path():
        raise InputError("the current folder cannot be a store: name a new one", "usage")
    existing = facts_of(kept)
    if not isinstance(source, File) and existing.updates:
        raise Error(
            f"the store {kept} has been updated: pass its path in place of a graph",
            "store-exists",
            store=str(kept),
        )
    if kept is not None and isinstance(source, Edges):
        source = to_keep(source, existing)
    with tempfile.TemporaryDirectory(prefix="cdbn-") as folder:
        scratch = Path(folder).absolute()
        handed = source.hand_over(scratch)
        result = scratch / "result"
        given: dict[str, Any] = {**flags, **handed.flags}
        given.update(output=result, store=kept or scratch / "store")
        if isinstance(source, File) and source.is_store():
            given["store"], kept = kept, source.path
        if init is not None:
            given["init"] = _start.write(init, source, keep_numbers, scratch / "init")
            if keep_numbers and given.get("mapping") is None:
                given["mapping"] = scratch / "mapping"
        labelling = None if fixed is None else Fixed()
        if labelling:
            given["fixed"] = labelling.write(fixed, source, scratch / "fixed")
        adapt = functools.partial(_start.with_own_nodes, source)
        summary, log = _program.call("run", handed.path, given, scratch, progress, adapt)
        nodes, columns = _read_result(result, source, labelling)
        mapping = _read_mapping(given["mapping"]) if keep_numbers else None
        fingerprint = facts_of(kept or given["store"]).fingerprint
    del summary["output"]
    if isinstance(source, File):
        graph = source.path  # which does not depend on the current folder
    named = isinstance(source, Edges) and source.names is not None
    origin = Origin(graph, reading, flags, kept, fingerprint, named)
    found = Communities(nodes, columns[0], columns[1:], mapping, summary, log, origin, recorded())
    if labelling:
        found.levels = columns[:0]
        found.predicted, found.confidence = labelling.columns(columns)
    return found


def _read_mapping(path: Any) -> NDArray[Any]:
    with open(path, encoding="utf-8") as file:
        headings = next(file).split()
        text = {"status", "column", "old_column"}
        fields = [(name, "U16" if name in text else "i8") for name in headings]
        return np.loadtxt(file, fields, delimiter="\t", ndmin=1)


def _read_result(
    path: Path, source: Source, fixed: Fixed | None
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Return the nodes, and a row of labels for each further column of a result file."""
    if fixed:
        nodes, table = _read_named(path, fixed.numbers)
    elif isinstance(source, File) or source.bipartite or isinstance(source, Edges) and source.names:
        nodes, table = _read_named(path, lambda cells: map(int, cells))
    else:
        table = np.loadtxt(path, np.int64, delimiter="\t", skiprows=1, ndmin=2).T
        nodes, table = table[0].copy(), table[1:]
    if isinstance(source, Edges) and source.numbers is not None:
        nodes, table = _nodes.as_array(source.numbers), table[:, list(source.numbers.values())]
    return nodes, np.ascontiguousarray(table)


def _read_named(
    path: Path, numbers: Callable[[list[str]], Iterable[int]]
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    names: list[str] = []
    with open(path, encoding="utf-8", errors="surrogateescape", newline="") as file:
        rows = csv.reader(file, delimiter="\t")
        next(rows)

        def labels(row: list[str]) -> Iterable[int]:
            names.append(row[0])
            return numbers(row[1:])

        table = np.fromiter((label for row in rows for label in labels(row)), np.int64)
    kind = int if _nodes.spell_integers(names) else str
    nodes = [kind(name) for name in names]
    return _nodes.as_array(nodes), np.ascontiguousarray(table.reshape(len(names), -1).T)
