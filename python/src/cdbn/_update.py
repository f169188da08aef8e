"""Changes the edges of a store."""
from __future__ import annotations

import dataclasses
import os
import tempfile
from collections.abc import Hashable, Iterable, Iterator
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from . import _program
from ._errors import InputError, doubt, recorded, start_recording
from ._graphs import source_of
from ._sources import Edges, File, Matrix, Source, entries_of
from ._store import facts_of
from ._tables import Reading


@dataclasses.dataclass(frozen=True)
class Update:
    """What `cdbn.update` did. The keys of `cdbn update --json` are its attributes.

    Attributes:
        added: Edges that the store lacked, once the removals were done.
        already_there: Edges to add that it had. In a weighted store their weights have grown.
        not_found: Edges to remove that it lacked.
        nodes: How many the store has now. So does `edges`.
        changed: False if the store was left as it was.
        repeated: True if that is because it has had these very weights already.
        summary: All the keys.
        log: The program's notices.
        warnings: The `kind`, `text` and `fields` of each Doubt that the call gave.
    """

    added: int
    already_there: int
    removed: int
    not_found: int
    new_nodes: int
    nodes: int
    edges: int
    changed: bool
    summary: dict[str, Any] = dataclasses.field(repr=False)
    log: list[str] = dataclasses.field(repr=False)
    repeated: bool = False
    warnings: list[dict[str, Any]] = dataclasses.field(default_factory=list, repr=False)

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["summary"][name]
        except KeyError:
            raise AttributeError(f"the update has no {name!r}") from None


def update(
    store: str | os.PathLike[str],
    *,
    add: Any = None,
    remove: Any = None,
    remove_nodes: Any = None,
    unit_weights: bool = False,
    again: bool = False,
    weight_column: Hashable = None,
    source_column: Hashable = None,
    target_column: Hashable = None,
    mem: str | int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **flags: Any,
) -> Update:
    """Remove edges and nodes from a store, and then add edges and nodes to it.

    A node stays when its last edge goes. In a weighted store, added weights add up.

    Args:
        store: A store from `cdbn ingest`, or one that `communities` has kept.
        add: A graph in any form that `communities` takes, or a list of paths. Its nodes
            must be integers or strings.
        remove: The same. An edge goes with all its weight.
        remove_nodes: Nodes to remove with their edges, or the path of a file with one a line.
        unit_weights: Give each added edge the weight 1, in a weighted store.
        again: Add weights even if the store has had them from the same edges before.
        weight_column: The column or edge attribute that holds the weights.
        source_column: The column of an edge's one end, by label or by number from 1.
        target_column: The column of its other end.
        mem: The program's ceiling on resident memory, such as "2GB", or a number of bytes.
        threads: The most threads to use.
        progress: Print the program's progress and notices on standard error.
        **flags: Any other flag of `cdbn update`, such as `separator="tab"`.

    Raises:
        Error: With a `kind` and `fields`, or as InputError for a wrong option or graph.
    """
    start_recording()
    _program.refuse_reserved(flags)
    if flags.get("vectors"):
        raise InputError(
            "an update takes only edges: to change the points, pass them all to cdbn.communities",
            "usage",
        )
    path = Path(store).absolute()
    facts = facts_of(path)
    if add is None and remove is None and remove_nodes is None:
        raise InputError("there is nothing to change: pass add, remove or remove_nodes", "usage")
    if facts.numbered:
        raise InputError(
            f"the store {path} has numbers in place of its graph's nodes, so it cannot be updated: "
            "make it anew, from a graph whose nodes are integers or strings",
            "usage",
        )
    given = {name: flags.get(name) for name in ("min_weight", "max_distance")}
    limits: dict[str, Any] = given
    if all(value is None for value in given.values()):
        limits = {name: getattr(facts, name) for name in given}
    valued = facts.weighted or limits["max_distance"] is not None
    if weight_column is not None and not valued:
        raise InputError(
            f"the store {path} has no weights, and an update cannot give it any", "usage"
        )
    reading = Reading(None, weight_column, source_column, target_column)
    reading.bipartite, reading.format = flags.pop("bipartite", False), flags.pop("format", None)
    weighted = dataclasses.replace(reading, **limits)
    unweighted = dataclasses.replace(reading, weighted=False, weight_column=None)
    try:
        added = _sources_of(add, weighted if valued and not unit_weights else unweighted)
    except InputError as error:
        if error.kind != "no-weights":
            raise
        advice = "for edges without values, unit_weights=True adds each as it is"
        raise InputError(f"{error} ({advice})", error.kind) from None
    sources = {"add": added, "remove": _sources_of(remove, unweighted)}
    kinds = {isinstance(source, File) for group in sources.values() for source in group if source}
    if kinds == {True}:
        flags.update(dataclasses.asdict(reading), **given)
    elif True in kinds and reading != Reading():
        raise InputError(
            "options for reading go with files or with graphs in memory, not both", "usage"
        )
    flags["bipartite"] = reading.bipartite
    flags.update(unit_weights=unit_weights, again=again, mem=mem, threads=threads)
    with tempfile.TemporaryDirectory(prefix="cdbn-") as folder:
        scratch = Path(folder).absolute()
        for name, group in sources.items():
            flags[name] = [_hand_over(source, scratch, name) for source in group]
        if remove_nodes is not None:
            flags["remove_nodes"] = _list_of(remove_nodes, scratch)
        summary, log = _program.call("update", path, flags, scratch, progress)
    fields = {field.name for field in dataclasses.fields(Update)}
    values: dict[str, Any] = {**summary, "summary": summary, "log": log, "warnings": recorded()}
    return Update(**{name: value for name, value in values.items() if name in fields})


def _sources_of(graph: Any, reading: Reading) -> list[Source | None]:
    """None stands for a graph without nodes."""
    if graph is None:
        return []
    if isinstance(graph, Iterator):
        graph = list(graph)
    # A day without changes is no mistake.
    if hasattr(graph, "shape") and 0 in graph.shape or _is_empty(graph):
        return [None]
    if isinstance(graph, (list, tuple)) and all(isinstance(g, (str, os.PathLike)) for g in graph):
        return [source_of(path, reading) for path in graph]
    return [source_of(graph, reading)]


def _list_of(nodes: Any, scratch: Path) -> Path:
    """Return a file of the nodes. Under a heading and in quotes, any name is read as it is."""
    if isinstance(nodes, (str, os.PathLike)):
        return Path(nodes).absolute()
    if not isinstance(nodes, Iterable) or getattr(nodes, "ndim", 1) != 1:
        raise InputError("remove_nodes takes a list of nodes, or the path of a file of them")
    path = scratch / "remove_nodes"
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write("node\n")
        for node in nodes:
            # A mask would stand for the nodes 0 and 1.
            if isinstance(node, bool) or not isinstance(node, (str, Integral)):
                raise InputError(f"the nodes of an update are integers or strings, unlike {node!r}")
            file.write('"' + str(node).replace('"', '""') + '"\n')
    return path


def _is_empty(graph: Any) -> bool:
    sized = hasattr(graph, "__len__") and not hasattr(graph, "shape")
    return sized and not isinstance(graph, (str, bytes)) and len(graph) == 0


def _hand_over(source: Source | None, scratch: Path, name: str) -> Path:
    """Return a file of edges that needs no flags, with the nodes under their own names."""
    if isinstance(source, File):
        return source.path
    edges = _entries(source) if isinstance(source, Matrix) else source
    if edges is None:
        (scratch / name).touch()
        return scratch / name
    if edges.numbers is not None:
        if odd := [node for node in edges.numbers if not isinstance(node, (str, Integral))]:
            raise InputError(f"the nodes of an update are integers or strings, unlike {odd[0]!r}")
        if both := [
            n for n in edges.numbers if isinstance(n, Integral) and str(n) in edges.numbers
        ]:
            doubt(
                f"{both[0]!r} and {str(both[0])!r} are one node in a store",
                "mixed-types",
                example=both[0],
            )
        edges = dataclasses.replace(edges, names=[str(node) for node in edges.by_number()])
    return edges.hand_over(scratch).path.rename(scratch / name)


def _entries(matrix: Matrix) -> Edges | None:
    """Return the edges of a matrix. Each row of a square one is a node, even an empty row."""
    values, threshold = matrix.matrix, matrix.threshold
    if isinstance(values, np.ndarray):
        rows, columns = entries_of(values, threshold)
        weights = values[rows, columns]
    else:
        entries = values.tocoo()
        held = entries.data != 0
        if threshold and not threshold.of_distances:
            held = ~threshold.zeroes(entries.data)
        elif threshold and values.format not in ("bsr", "dia"):
            held[:] = True  # those two layouts have zeros as padding
        rows, columns, weights = entries.row[held], entries.col[held], entries.data[held]
    if not matrix.bipartite:
        alone = np.setdiff1d(np.arange(values.shape[0]), np.union1d(rows, columns))
        rows, columns = np.append(rows, alone), np.append(columns, alone)
        weights = np.append(weights, np.ones(len(alone), weights.dtype))
    if len(rows) == 0:
        return None
    return Edges(rows, columns, weights if matrix.weighted else None, threshold=threshold)
