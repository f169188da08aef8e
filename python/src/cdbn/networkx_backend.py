"""Serves NetworkX's `louvain_communities` and `leiden_communities` with `backend="cdbn"`.

Both run cdbn's Leiden steps at the given resolution. NetworkX finds this module through an
entry point, asks `can_run`, and calls the function of the same name.
"""
from __future__ import annotations

import inspect
import random
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import networkx

from ._graphs import networkx_edges
from ._run import run

# NetworkX's defaults for the options that cdbn has nothing like.
_THRESHOLD = 1e-7
_THETA = 0.01


def louvain_communities(
    G: Any,
    weight: str | None = "weight",
    resolution: float = 1,
    threshold: float = _THRESHOLD,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    return _serve(G, weight, resolution, seed, "modularity", max_level, threshold=threshold)


def leiden_communities(
    G: Any,
    weight: str | None = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    *,
    metric: str | None = None,
    theta: float = _THETA,
) -> list[set[Any]]:
    return _serve(G, weight, resolution, seed, metric or _default_metric(), max_level, theta=theta)


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """Return True, or the reason why cdbn declines a call."""
    if name not in ("louvain_communities", "leiden_communities"):
        return f"cdbn has no {name}"
    try:
        call = inspect.signature(globals()[name]).bind(*args, **kwargs)
    except TypeError as error:
        return str(error)
    return _obstacle(**call.arguments) or True


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> Any:
    """Keep the graph as it is. Each call reads it anew, so NetworkX's cache is never stale."""
    return graph


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result


def _default_metric() -> str:
    """Return what NetworkX means by default: modularity, until it gained `metric`."""
    theirs = getattr(networkx.algorithms.community, "leiden_communities", None)
    metric = inspect.signature(theirs).parameters.get("metric") if theirs else None
    return str(metric.default) if metric else "modularity"


def _obstacle(
    G: Any,
    resolution: float = 1,
    metric: str | None = None,
    max_level: int | None = None,
    threshold: float = _THRESHOLD,
    theta: float = _THETA,
    **served: Any,
) -> str | None:
    if G.is_directed():
        return "cdbn has no modularity for directed graphs"
    if networkx.number_of_selfloops(G):
        return "cdbn drops self-loops, which NetworkX counts"
    if not resolution > 0:
        return "cdbn needs a resolution above 0"
    if metric not in (None, "modularity", "cpm"):
        return f"cdbn has no metric {metric!r}"
    if max_level is not None or threshold != _THRESHOLD or theta != _THETA:
        return "cdbn has no max_level, threshold or theta"
    return None


def _serve(
    G: Any,
    weight: str | None,
    resolution: float,
    seed: Any,
    metric: str,
    max_level: int | None,
    **tuning: float,
) -> list[set[Any]]:
    if obstacle := _obstacle(G, resolution, metric, max_level, **tuning):
        raise NotImplementedError(obstacle)
    if len(G) == 0:
        return []
    if not isinstance(seed, Integral):
        # NetworkX has turned the caller's seed into a generator.
        seed = int((seed or random).random() * 2**53)
    # Parallel edges add up, also without weights.
    weighted = G.is_multigraph() or any(weight in data for _, _, data in G.edges(data=True))
    flags = {"resolution": resolution, "objective": metric, "seed": seed}
    return run(networkx_edges(G, weight, weighted), flags).to_sets()
