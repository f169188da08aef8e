"""From a graph to its communities."""
from __future__ import annotations

import csv
import dataclasses
import os
import tempfile
from collections.abc import Hashable
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _nodes, _program
from ._errors import Error, InputError
from ._graphs import source_of
from ._result import Communities, Origin
from ._sources import Edges, File, Matrix, Source
from ._tables import Reading

# These flags would change what the package reads back.
_RESERVED = {"output", "json", "quiet", "help", "version"}


def communities(
    graph: Any,
    *,
    refine: bool = False,
    resolution: float | None = None,
    objective: Literal["modularity", "cpm"] | None = None,
    levels: bool = False,
    max_size: int | None = None,
    min_size: int | None = None,
    method: str | None = None,
    seed: int = 1,
    init: Any = None,
    weighted: bool | None = None,
    weight_column: Hashable = None,
    source_column: Hashable = None,
    target_column: Hashable = None,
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
        levels: Refine, and return every level of the hierarchy.
        max_size: Refine, and let no community have more nodes than this.
        min_size: Refine, and join each smaller community to its best neighbour.
        method: The benefit score of label propagation. The default is "g-cn".
        seed: The seed of every random choice.
        init: Where to start: an earlier result, a dict or Series from node to label, labels
            in the order of the nodes, or a result file.
        weighted: Whether to use weights. By default a matrix's values are used, and so are
            an array's third column and a column or attribute called "weight". A file's are not.
        weight_column: The column or edge attribute that holds the weights.
        source_column: The column of an edge's one end, by label or by number from 1.
        target_column: The column of its other end.
        mem: The program's ceiling on resident memory, such as "2GB", or a number of bytes.
        threads: The most threads to use.
        store: A folder in which to keep the graph and checkpoints, so that an interrupted
            call resumes. By default they are temporary.
        progress: Print the program's progress and notices on standard error.
        **flags: Any other flag of `cdbn run`, such as `max_rounds=5` or `no_split=True`.

    Raises:
        Error: With the program's message, or as InputError for a wrong option or object.
    """
    if reserved := _RESERVED & flags.keys():
        raise InputError(f"{reserved.pop()} is not an option here: the result is returned")
    if weighted is None and flags.get("add_reverse"):
        weighted = True
    bipartite, form = flags.pop("bipartite", False), flags.pop("format", None)
    reading = Reading(weighted, weight_column, source_column, target_column, bipartite, form)
    source = source_of(graph, reading)
    if isinstance(source, File):
        if weighted is False and source.is_store():
            raise InputError("weighted goes with a graph: a store is used as it was made")
        flags.update(dataclasses.asdict(reading))
    flags.update(
        refine=refine,
        resolution=resolution,
        objective=objective,
        levels=levels,
        max_size=max_size,
        min_size=min_size,
        method=method,
        seed=seed,
        mem=mem,
        threads=threads,
    )
    return run(source, flags, store=store, init=init, progress=progress)


def run(
    source: Source,
    flags: dict[str, Any],
    *,
    store: str | os.PathLike[str] | None = None,
    init: Any = None,
    progress: bool = False,
) -> Communities:
    kept = None if store is None else Path(store).absolute()
    with tempfile.TemporaryDirectory(prefix="cdbn-") as folder:
        scratch = Path(folder).absolute()
        handed = source.hand_over(scratch)
        result = scratch / "result.tsv"
        given: dict[str, Any] = {**flags, **handed.flags}
        given.update(output=result, store=kept or scratch / "graph.cdbn")
        if isinstance(source, File) and source.is_store():
            given["store"], kept = kept, source.path
        if init is not None:
            given["init"] = _write_start(init, source, scratch / "init.tsv")
        try:
            summary, log = _program.call("run", handed.path, given, scratch, progress)
        except Error as error:
            if kept is None or "--force" not in str(error):  # a flag that only ingest has
                raise
            raise Error(
                f"the store {kept} holds another graph, or was read with other options: "
                f"remove it, or choose another. cdbn says: {error}"
            ) from None
        nodes, columns = _read_result(result, source)
    del summary["output"]
    origin = Origin(source, flags, handed.state, kept)
    return Communities(nodes, columns[0], columns[1:], summary, log, origin)


def _write_start(init: Any, source: Source, path: Path) -> Any:
    """Return a file for --init, in which nodes go by the IDs that the program knows."""
    numbers = source.numbers if isinstance(source, Edges) else None
    if isinstance(init, (str, os.PathLike)):
        if numbers is not None and any(node != number for node, number in numbers.items()):
            raise InputError("for this graph, init must be a result, a dict or a Series")
        return Path(init).absolute()
    if isinstance(init, Communities):
        pairs = zip(init.nodes.tolist(), init.labels.tolist())
    elif hasattr(init, "items"):
        pairs = init.items()
    elif numbers is not None and len(init) == len(numbers):
        pairs = zip(numbers, init)
    elif (
        isinstance(source, Matrix) and not source.bipartite and len(init) == source.matrix.shape[0]
    ):
        pairs = zip(range(len(init)), init)
    else:
        raise InputError("init needs a label for each row or node; a dict can name the nodes")
    labels: dict[Any, int] = {}
    rows = (
        # A node that the graph lacks gets a name that is no number, and the program counts it.
        (node if numbers is None else numbers.get(node, f"({node!r})"), label)
        for node, label in pairs
    )
    _nodes.write_partition(
        path, ["community"], ((node, labels.setdefault(x, len(labels))) for node, x in rows)
    )
    return path


def _read_result(path: Path, source: Source) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Return the nodes, and a row of labels for each further column of a result file."""
    if isinstance(source, File) or source.bipartite:
        return _read_named(path)
    table = np.loadtxt(path, np.int64, delimiter="\t", skiprows=1, ndmin=2).T
    if isinstance(source, Edges) and source.numbers is not None:
        places = list(source.numbers.values())
        return _nodes.as_array(source.numbers), np.ascontiguousarray(table[1:, places])
    return table[0].copy(), np.ascontiguousarray(table[1:])


def _read_named(path: Path) -> tuple[NDArray[Any], NDArray[np.int64]]:
    names: list[str] = []
    with open(path, encoding="utf-8", errors="surrogateescape", newline="") as file:
        rows = csv.reader(file, delimiter="\t")
        width = len(next(rows)) - 1

        def labels(row: list[str]) -> list[str]:
            names.append(row[0])
            return row[1:]

        table = np.fromiter((int(label) for row in rows for label in labels(row)), np.int64)
    kind = int if _nodes.spell_integers(names) else str
    nodes = [kind(name) for name in names]
    return _nodes.as_array(nodes), np.ascontiguousarray(table.reshape(-1, width).T)
