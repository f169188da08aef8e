"""Serves NetworkX's `louvain_communities` and `leiden_communities` with `backend="cdbn"`.

Both run cdbn's Leiden steps at the given resolution. NetworkX finds this module through an
entry point, asks `can_run`, and calls the function of the same name.
"""
from __future__ import annotations

import inspect
import math
import random
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import networkx

from ._errors import without_doubts
from ._run import communities
from ._sources import HEAVIEST

# NetworkX's defaults for the options that cdbn has nothing like.
_THRESHOLD = 1e-7
_THETA = 0.01


class _Call(NamedTuple):
    graph: Any
    weight: str | None
    resolution: float
    seed: Any
    metric: str
    tuned: bool  # an option that cdbn has nothing like is not at its default


def louvain_communities(G: Any, *args: Any, **kwargs: Any) -> list[set[Any]]:
    """Take the arguments of NetworkX's function."""
    return _serve(_louvain(G, *args, **kwargs))


def leiden_communities(G: Any, *args: Any, **kwargs: Any) -> list[set[Any]]:
    """Take the arguments of NetworkX's function."""
    return _serve(_leiden(G, *args, **kwargs))


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """Return True, or the reason why cdbn declines a call."""
    if name not in ("louvain_communities", "leiden_communities"):
        return f"cdbn has no {name}"
    try:
        call = _leiden(*args, **kwargs) if name.startswith("leiden") else _louvain(*args, **kwargs)
    except TypeError as error:
        return str(error)
    return _obstacle(call) or True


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


def _louvain(
    G: Any,
    weight: str | None = "weight",
    resolution: float = 1,
    threshold: float = _THRESHOLD,
    max_level: Any = None,
    seed: Any = None,
) -> _Call:
    if seed is None and hasattr(max_level, "random"):
        # Before 3.3, NetworkX has no max_level, and passes its generator in that place.
        seed, max_level = max_level, None
    tuned = max_level is not None or threshold != _THRESHOLD
    return _Call(G, weight, resolution, seed, "modularity", tuned)


def _leiden(
    G: Any,
    weight: str | None = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    *,
    metric: str | None = None,
    theta: float = _THETA,
) -> _Call:
    tuned = max_level is not None or theta != _THETA
    return _Call(G, weight, resolution, seed, metric or _default_metric(), tuned)


def _obstacle(call: _Call) -> str | None:
    if call.graph.is_directed():
        return "cdbn has no modularity for directed graphs"
    if networkx.number_of_selfloops(call.graph):
        return "cdbn drops self-loops, which NetworkX counts"
    if not 0 < call.resolution < math.inf:
        return "cdbn needs a finite resolution above 0"
    if call.metric not in ("modularity", "cpm"):
        return f"cdbn has no metric {call.metric!r}"
    if call.tuned:
        return "cdbn has no max_level, threshold or theta"
    weights = [data.get(call.weight, 1) for _, _, data in call.graph.edges(data=True)]
    if not all(map(_is_weight, weights)):
        return f"cdbn needs weights that are numbers, not negative, and at most {HEAVIEST}"
    if weights and not any(weights):
        return "cdbn needs a weight above 0"
    return None


def _is_weight(value: Any) -> bool:
    try:
        return bool(0 <= value) and float(value) <= HEAVIEST
    except (TypeError, ArithmeticError):
        return False


def _serve(call: _Call) -> list[set[Any]]:
    if obstacle := _obstacle(call):
        raise NotImplementedError(obstacle)
    if len(call.graph) == 0:
        return []
    seed: Any = call.seed
    if not isinstance(call.seed, Integral):
        # NetworkX has turned the caller's seed into a generator.
        seed = int((seed or random).random() * 2**53)
    weighted = any(call.weight in data for _, _, data in call.graph.edges(data=True))
    options: dict[str, Any] = {"resolution": call.resolution, "objective": call.metric}
    options.update(weighted=weighted, weight_column=call.weight, seed=seed)
    with without_doubts():  # NetworkX's functions do not judge their results
        return communities(call.graph, **options).to_sets()
