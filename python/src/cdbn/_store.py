"""What the package needs to know of a store, and how a kept one gets its nodes' names."""
from __future__ import annotations

import json
from dataclasses import dataclass, replace
from pathlib import Path

from . import _nodes
from ._points import Points
from ._sources import Edges

# A store records the headings of its file. These tell that its IDs are not the caller's nodes.
_NUMBERED = ("source_number", "target_number")


@dataclass
class Facts:
    weighted: bool = False
    headings: tuple[str, str] = ("", "")
    updates: int = 0
    fingerprint: str = ""
    min_weight: float | None = None
    max_distance: float | None = None

    @property
    def numbered(self) -> bool:
        """Whether its IDs are numbers that stand for the caller's nodes."""
        return self.headings[0] == _NUMBERED[0]


def facts_of(store: Path | None) -> Facts:
    """Read a store's manifest. If that fails, the program will say why."""
    if store is None:
        return Facts()
    try:
        manifest = json.loads((store / "manifest.json").read_text(encoding="utf-8"))
        options, updates = (manifest["origin"].get(key, {}) for key in ("options", "updates"))
        first = options.get("source-column", options.get("id-column", ""))
        headings = first, options.get("target-column", "")
        facts = Facts(manifest["weighted"], headings, len(updates), manifest["fingerprint"])
        facts.min_weight, facts.max_distance = (
            float(options[flag]) if flag in options else None
            for flag in ("min-weight", "max-distance")
        )
        return facts
    except (OSError, ValueError, KeyError):
        return Facts()


def to_keep(edges: Edges, existing: Facts) -> Edges:
    """Give a store that stays the caller's names where possible, so that it can be updated."""
    # Names that an edge list would reorder or respell, or that are very long, go as GML.
    # That is slower, and the new nodes of an update then follow the old ones.
    if not edges.renumbered():
        return edges
    if existing.numbered:  # the program uses a store again only for the very same file
        return replace(edges, headings=existing.headings)
    nodes = edges.by_number()
    names = _nodes.own_names(nodes)
    if names is None or isinstance(edges, Points) and not _nodes.suit_a_table(names):
        return replace(edges, headings=_NUMBERED)
    return replace(edges, names=names, declared=not _nodes.suit_a_table(names))
