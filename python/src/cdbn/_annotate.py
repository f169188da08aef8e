"""Clusters an AnnData, with the conventions of scanpy's tools."""
from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _start
from ._errors import InputError
from ._run import communities

# These do not change the answer, or cannot be saved in an .h5ad file.
_UNRECORDED = {"mem", "threads", "store", "progress", "init", "fixed", "work_dir", "mapping"}


def annotate(
    adata: Any,
    resolution: float | None = None,
    *,
    key_added: str = "cdbn",
    random_state: int | None = None,
    adjacency: Any = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    use_rep: str | None = None,
    use_weights: bool = True,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Refine the communities of an AnnData's neighbour graph, as `scanpy.tl.leiden` does.

    `obs[key_added]` becomes a categorical of "0", "1" and so on, from the largest community.
    `uns[key_added]` gets the `params` and the `modularity`. With `levels=True`, `obs` also
    gets the columns `{key_added}_level_0` onwards. With `fixed`, `obs[key_added]` has the labels
    in place of numbers, and `obs` also gets `{key_added}_confidence`.

    Args:
        adata: The annotated data, with a graph such as `scanpy.pp.neighbors` leaves.
        resolution: 1 is ordinary modularity. By default it is chosen from the graph.
        key_added: The key in `obs` and `uns`. With `restrict_to`, "cdbn" becomes "cdbn_R".
        random_state: scanpy's name for `seed`.
        adjacency: The graph, if it is not in `adata`.
        neighbors_key: Use the graph that `uns[neighbors_key]` names.
        obsp: Use `obsp[obsp]`. The default is "connectivities".
        use_rep: Make the graph from the points in `obsm[use_rep]`, or in "X". It takes the options
            `neighbours`, `metric` and `effort`, and adds `recall` to `uns[key_added]`.
        use_weights: Whether the graph's values are weights.
        restrict_to: A key of `obs` and some of its categories. Only those observations are
            clustered, and get labels such as "3,0". The others keep their category, if any.
        copy: Return an annotated copy, and leave `adata` as it is.
        **options: Those of `cdbn.communities`, such as `communities=12` in place of a
            resolution. `init` and `fixed` may be keys of `obs`.

    Returns:
        The copy if `copy` is set, and otherwise None.
    """
    import pandas

    if random_state is not None and options.setdefault("seed", random_state) != random_state:
        raise InputError("seed and random_state are the same option: pass one of them", "usage")
    if sum(choice is not None for choice in (adjacency, neighbors_key, obsp, use_rep)) > 1:
        raise InputError("pass only one of adjacency, neighbors_key, obsp and use_rep", "usage")
    options = {"refine": options.get("fixed") is None, **options}
    if use_rep is None:
        graph = _choose_graph(adata, adjacency, neighbors_key, obsp)
        options, form = {"weighted": use_weights, **options}, "matrix"
    else:
        graph, options["vectors"], form = _choose_points(adata, use_rep), True, None
    chosen: Any = slice(None)
    prefix, others = "", np.empty(adata.n_obs, object)
    if restrict_to is not None:
        key_added = "cdbn_R" if key_added == "cdbn" else key_added
        prefix, others, chosen = _restrict(adata, *restrict_to)
        graph = (graph.tocsr() if hasattr(graph, "tocsr") else graph)[chosen]
        graph = graph[:, chosen] if use_rep is None else graph
    init = options.get("init")
    if isinstance(init, str) and init in adata.obs:
        init = options["init"] = adata.obs[init]
    if isinstance(init, pandas.Series):
        options["init"] = init.reindex(adata.obs_names).to_numpy()[chosen]
    fixed = _by_observation(adata, options.get("fixed"))
    if fixed is not None:
        options["fixed"] = fixed.astype(object).to_numpy()[chosen]

    found = communities(graph, resolution=resolution, format=form, **options)

    def categorical(labels: Any) -> Any:
        numbers, codes = np.unique(labels, return_inverse=True)
        return from_codes(codes, [f"{prefix}{number}" for number in numbers])

    def from_codes(codes: Any, names: Any) -> Any:
        if restrict_to is None:
            return pandas.Categorical.from_codes(codes, names)
        values = others.copy()
        values[chosen] = np.array([*names, None], object)[codes]  # -1 is missing
        order = sorted(set(values) - {None}, key=_natural_order)
        return pandas.Categorical(values, order)

    adata = adata.copy() if copy else adata
    # An earlier call may have left more levels than this one has, and colours for its labels.
    for level in range(adata.uns.get(key_added, {}).get("levels", 0)):
        if f"{key_added}_level_{level}" in adata.obs:
            del adata.obs[f"{key_added}_level_{level}"]
    adata.uns.pop(f"{key_added}_colors", None)
    if fixed is None:
        adata.obs[key_added] = categorical(found.labels)
        if adata.uns.get(key_added, {}).get("params", {}).get("method") == "fixed":
            adata.obs.drop(columns=f"{key_added}_confidence", errors="ignore", inplace=True)
    else:
        kinds = fixed.cat.categories
        names = kinds if restrict_to is None else [f"{prefix}{kind}" for kind in kinds]
        adata.obs[key_added] = from_codes(pandas.Categorical(found.predicted, kinds).codes, names)
        confidence = np.full(adata.n_obs, np.nan)
        confidence[chosen] = found.confidence
        adata.obs[f"{key_added}_confidence"] = confidence
    for level, labels in enumerate(found.levels):
        adata.obs[f"{key_added}_level_{level}"] = categorical(labels)
    params = {k: v for k, v in options.items() if k not in _UNRECORDED and v is not None}
    params.update({k: found.summary[k] for k in ("resolution", "method") if k in found.summary})
    params.update(seed=found.seed, random_state=found.seed)
    adata.uns[key_added] = {
        "params": params,
        "modularity": found.modularity,
        "levels": len(found.levels),
    }
    if use_rep is not None:
        params["use_rep"], adata.uns[key_added]["recall"] = use_rep, found.recall
    return adata if copy else None


def _by_observation(adata: Any, fixed: Any) -> Any:
    """Return fixed labels as a categorical Series in the order of the observations, or None."""
    import pandas

    if fixed is None:
        return None
    if isinstance(fixed, str):
        if fixed not in adata.obs:
            raise InputError(f"there is no obs[{fixed!r}] to take fixed labels from", "usage")
        return adata.obs[fixed].astype("category")
    labels = pandas.Series(fixed, dtype="category")
    if not hasattr(fixed, "items") or labels.index.equals(adata.obs_names):
        return labels
    if len(unknown := labels.index.difference(adata.obs_names)) > 0:
        _start.doubt_unknown("fixed", unknown.tolist())
    return labels.reindex(adata.obs_names)


def _restrict(adata: Any, key: str, categories: Any) -> tuple[str, NDArray[Any], NDArray[Any]]:
    """Return the prefix of new labels, each observation's label or None, and the chosen rows."""
    if key not in adata.obs:
        raise InputError(f"there is no obs[{key!r}] to restrict to", "usage")
    column = adata.obs[key].astype("category")
    names = [str(category) for category in column.cat.categories]
    wanted = [categories] if isinstance(categories, str) else [str(each) for each in categories]
    if unknown := [category for category in wanted if category not in names]:
        raise InputError(f"obs[{key!r}] has no category {unknown[0]!r}", "usage")
    codes = column.cat.codes.to_numpy()
    chosen = np.flatnonzero(np.isin(codes, [i for i, name in enumerate(names) if name in wanted]))
    if len(chosen) == 0:
        raise InputError(f"no observation is in the categories {wanted} of obs[{key!r}]", "usage")
    return "-".join(wanted) + ",", np.array([*names, None], object)[codes], chosen  # -1 is missing


def _natural_order(label: str) -> list[Any]:
    """Sort the numbers in labels by their value, as scanpy does."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split("([0-9]+)", label))]


def _choose_points(adata: Any, key: str) -> Any:
    if key in adata.obsm:
        points = adata.obsm[key]
        return points.to_numpy() if hasattr(points, "iloc") else points
    if key != "X" or adata.X is None:
        raise InputError(f"there is no obsm[{key!r}], only {list(adata.obsm)}", "usage")
    return adata.X


def _choose_graph(adata: Any, adjacency: Any, neighbors_key: str | None, obsp: str | None) -> Any:
    if adjacency is not None:
        if adjacency.shape != (adata.n_obs, adata.n_obs):
            raise InputError(f"adjacency is {adjacency.shape}, for {adata.n_obs} observations")
        return adjacency
    if neighbors_key is not None:
        if neighbors_key not in adata.uns:
            raise InputError(
                f"there is no uns[{neighbors_key!r}]: run scanpy.pp.neighbors first", "usage"
            )
        obsp = adata.uns[neighbors_key].get("connectivities_key")
    obsp = obsp or "connectivities"
    if obsp not in adata.obsp:
        raise InputError(
            f"there is no obsp[{obsp!r}]: run scanpy.pp.neighbors first, or pass use_rep", "usage"
        )
    return adata.obsp[obsp]
