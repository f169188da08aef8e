"""What the package needs to know of a store that is kept."""
from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

from ._sources import NUMBERED_SOURCE


@dataclass
class Facts:
    weighted: bool = False
    numbered: bool = False  # its IDs are numbers that stand for the caller's nodes
    updates: int = 0


def facts_of(store: Path | None) -> Facts:
    """Read a store's manifest. If that fails, the program will say why."""
    if store is None:
        return Facts()
    try:
        manifest = json.loads((store / "manifest.json").read_text(encoding="utf-8"))
        origin = manifest["origin"]
        numbered = origin.get("options", {}).get("source-column") == NUMBERED_SOURCE
        return Facts(manifest["weighted"], numbered, len(origin.get("updates", [])))
    except (OSError, ValueError, KeyError):
        return Facts()
