"""What a run found, and its report."""
from __future__ import annotations

import html
import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _facts, _nodes, _program
from ._errors import Error, InputError, without_doubts
from ._graphs import source_of
from ._points import Points
from ._sources import Edges, File, Source
from ._store import Facts, facts_of, to_keep
from ._tables import Reading

if TYPE_CHECKING:
    import pandas

# The flags of `cdbn run` that `cdbn ingest` needs to make the same store again.
_READING_FLAGS = """format weighted add_reverse header no_header source_column target_column
    weight_column name_attribute separator encoding hash_ids bipartite skip_incomplete
    min_weight max_distance vectors neighbours metric effort id_column vector_columns""".split()


@dataclass
class Origin:
    """How to get a result's graph again, since a temporary store does not outlive its run."""

    graph: Any
    reading: Reading
    flags: dict[str, Any]
    store: Path | None
    fingerprint: str  # that the store had
    named: bool  # it had the names of nodes that would otherwise go by their numbers


@dataclass(repr=False, eq=False)
class Communities:
    """The result of `cdbn.communities`.

    The keys of `cdbn run --json` are attributes too: `modularity`, `communities`, `largest`,
    `resolution`, the `recall` of a search for neighbours, and so on.

    Attributes:
        nodes: A matrix's rows, a graph object's nodes in its order, or else the sorted nodes.
        labels: The community of each of those. 0 is the largest, unless numbers are kept.
        levels: With `levels=True`, a row of labels for each level, the coarsest first.
        mapping: With `keep_numbers=True`, a record array of the rows of `--mapping`.
        summary: All the keys of `cdbn run --json`, also `nodes` and `levels`, which are counts.
        log: The program's notices, such as how it read a file.
        warnings: The `kind`, `text` and `fields` of each Doubt that the call gave.
        predicted: With `fixed`, each node's label, or None if no fixed node can reach it.
        confidence: With `fixed`, how sure each of those labels is, from 0 to 1.
    """

    nodes: NDArray[Any]
    labels: NDArray[np.int64]
    levels: NDArray[np.int64]
    mapping: NDArray[Any] | None
    summary: dict[str, Any]
    log: list[str]
    _origin: Origin
    warnings: list[dict[str, Any]] = field(default_factory=list)
    predicted: NDArray[Any] | None = None
    confidence: NDArray[np.float64] | None = None

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["summary"][name]
        except KeyError:
            raise AttributeError(f"the result has no {name!r}") from None

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.summary})

    def __repr__(self) -> str:
        return (
            f"<cdbn.Communities: {self.communities:,} communities of {len(self.nodes):,} nodes, "
            f"modularity {self.modularity:.4f}>"
        )

    def _columns(self) -> dict[str, NDArray[np.int64]]:
        levels = {f"level_{number}": labels for number, labels in enumerate(self.levels)}
        return {"community": self.labels, **levels}

    def _level(self, level: int) -> int:
        """Check a level, which may count from the end."""
        count = len(self.levels)
        if not -count <= level < count:
            raise InputError(f"there is no level {level}: the result has {count} levels", "usage")
        return level % count

    def to_pandas(self) -> pandas.DataFrame:
        """Return the columns of a result file: node, community, and any levels or labels."""
        import pandas

        columns: dict[str, Any] = {"node": self.nodes, **self._columns()}
        if self.predicted is not None:
            columns.update(label=self.predicted, confidence=self.confidence)
        return pandas.DataFrame(columns)

    def to_sets(self, level: int | None = None) -> list[set[Any]]:
        """Return a set of nodes for each community, as NetworkX does, in the order of labels."""
        labels = self.labels if level is None else self.levels[self._level(level)]
        sets: dict[int, set[Any]] = {label: set() for label in np.unique(labels).tolist()}
        for node, label in zip(self.nodes.tolist(), labels.tolist()):
            sets[label].add(node)
        return list(sets.values())

    def report(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        level: int | None = None,
        nodes: Any = None,
    ) -> Report:
        """Make the page of `cdbn report`, and write it to path. A notebook shows what is returned.

        nodes is a table about the nodes, by which the page names the communities: a frame, a
        Series, a dict or a path. This reads the graph again, so it must not have changed.
        """
        written = None if path is None else Path(path).absolute()
        with tempfile.TemporaryDirectory(prefix="cdbn-") as folder:
            page = written or Path(folder).absolute() / "report.html"
            log = self._convert("report", {"output": page}, level, nodes)
            return Report(page.read_text(encoding="utf-8"), written, log)

    def export(
        self,
        path: str | os.PathLike[str],
        to: str,
        *,
        level: int | None = None,
        nodes: Any = None,
        **options: Any,
    ) -> Path:
        """Write a file of `cdbn export`, such as to="edges", and return its path.

        The keywords are that command's flags. This reads the graph again, as `report` does.
        """
        written = Path(path).absolute()
        self._convert("export", {**options, "to": to, "output": written}, level, nodes)
        return written

    def profiles(self, nodes: Any, *, level: int | None = None) -> pandas.DataFrame:
        """Return what sets each community apart, as the rows of `cdbn export --to profiles`.

        nodes is as for `report`. In a numeric column's row the value is "median", and share and
        overall_share are the community's median and the overall one.
        """
        import pandas

        types = dict(
            community=int, column=str, value=str, members=int, share=float, overall_share=float
        )
        with tempfile.TemporaryDirectory(prefix="cdbn-") as folder:
            path = Path(folder) / "profiles.csv"
            self.export(path, "profiles", level=level, nodes=nodes, verbatim=True)
            return pandas.read_csv(path, dtype=types, na_filter=False, float_precision="round_trip")

    def _convert(
        self, command: str, flags: dict[str, Any], level: int | None, nodes: Any
    ) -> list[str]:
        """Run report or export on this result, and return the program's notices."""
        level = None if level is None else self._level(level)
        limits = {name: self._origin.flags.get(name) for name in ("mem", "threads")}
        with tempfile.TemporaryDirectory(prefix="cdbn-") as folder:
            scratch = Path(folder).absolute()
            with without_doubts():  # the caller has had them
                store, names = self._named_store(scratch, limits, exact=command == "export")
            flags = {**limits, **flags, "level": level}
            if nodes is not None:
                ids = dict(zip(self.nodes.tolist(), names))
                flags["nodes"] = _facts.hand_over(nodes, ids, scratch / "nodes")
            if flags.get("to") == "edges":
                return _program.call(command, store, flags, scratch)[1]
            result, columns = scratch / "result", self._columns()
            _nodes.write_partition(result, list(columns), zip(names, *columns.values()))
            return _program.call(command, result, {**flags, "store": store}, scratch)[1]

    def _named_store(
        self, scratch: Path, limits: dict[str, Any], exact: bool = False
    ) -> tuple[Path, list[Any]]:
        """Return a store whose nodes have the caller's names, and those names.

        With exact, integers and strings are not made short and printable.
        """
        origin, names = self._origin, self.nodes.tolist()
        changed = Error("the graph has changed since its communities were found", "graph-changed")

        def ingest(source: Source, folder: Path) -> Path:
            folder.mkdir()
            handed = source.hand_over(folder)
            store = folder / (handed.path.name.split(".")[0] + ".cdbn")  # the page's title
            reading = {name: origin.flags.get(name) for name in _READING_FLAGS}
            flags: dict[str, Any] = {**limits, **reading, **handed.flags, "store": store}
            _program.call("ingest", handed.path, flags, folder)
            return store

        kept = origin.store if origin.store is not None and origin.store.exists() else None
        try:
            source = source_of(origin.graph, origin.reading)
            if origin.named and isinstance(source, Edges):
                source = to_keep(source, Facts())
            slow = isinstance(source, (File, Points))
            store = kept if kept and slow else ingest(source, scratch / "same")
        except InputError:
            raise changed from None
        if any(facts_of(each).fingerprint != origin.fingerprint for each in (store, kept or store)):
            raise changed
        if not isinstance(source, Edges) or source.numbers is None:
            return kept or store, names
        if list(source.numbers) != names:
            raise changed
        if origin.named:
            return kept or store, names
        if exact and (own := to_keep(source, Facts())).names is not None:
            return ingest(own, scratch / "named"), names
        shown = _nodes.display_names(names)
        by_number = [name for _, name in sorted(zip(source.numbers.values(), shown))]
        return ingest(replace(source, names=by_number), scratch / "named"), shown


@dataclass(frozen=True, repr=False)
class Report:
    """A self-contained HTML page, any file that it was written to, and the program's notices."""

    html: str
    path: Path | None
    log: list[str] = field(default_factory=list, compare=False)

    def __repr__(self) -> str:
        return f"<cdbn.Report: {self.path or 'not written to a file'}>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and scripts apart from the notebook's.
        return (
            '<iframe title="cdbn report" sandbox="allow-scripts" '
            f'style="width:100%;height:800px;border:0" srcdoc="{html.escape(self.html)}"></iframe>'
        )
