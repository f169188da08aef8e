"""Components and thresholds, against SciPy's connected_components."""
import igraph
import networkx
import numpy as np
import pandas
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import cdbn

NODES = 40
NAMES = [f"r{node:02}" for node in range(NODES)]


def scored_pairs(low, high):
    """Return distinct pairs that have every node, and values in tenths."""
    rng = np.random.default_rng(1)
    ends = {(u, u + 1) for u in range(0, NODES, 2)}
    ends |= {tuple(sorted(rng.choice(NODES, 2, replace=False))) for _ in range(NODES)}
    rows, columns = np.array(sorted(ends)).T
    return rows, columns, rng.integers(low, high, len(rows)) / 10


def components(rows, columns, kept):
    matrix = sparse.coo_matrix((np.ones(kept.sum()), (rows[kept], columns[kept])), (NODES, NODES))
    return groups(connected_components(matrix, directed=False)[1])


def groups(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in labels}


def dense(rows, columns, values, far):
    matrix = np.full((NODES, NODES), far, values.dtype)
    matrix[rows, columns] = values
    return matrix


def as_networkx(rows, columns, values, _):
    graph = networkx.empty_graph(NODES)
    graph.add_weighted_edges_from(zip(rows.tolist(), columns.tolist(), values.tolist()))
    return graph


def as_frame(rows, columns, values, _):
    names = np.array(NAMES)
    return pandas.DataFrame({"source": names[rows], "target": names[columns], "x": values})


FORMS = {
    "array": lambda r, c, v, _: np.column_stack([r, c, v]),
    "frame": as_frame,
    "frame of float32": lambda r, c, v, far: as_frame(r, c, v.astype("f4"), far),
    "dense": dense,
    "dense float32": lambda r, c, v, far: dense(r, c, v.astype("f4"), far),
    "square frame": lambda *given: pandas.DataFrame(dense(*given), NAMES, NAMES),
    "sparse": lambda r, c, v, _: sparse.csr_matrix((v, (r, c)), (NODES, NODES)),
    "networkx": as_networkx,
    "igraph": lambda r, c, v, _: igraph.Graph(NODES, zip(r, c), edge_attrs={"weight": list(v)}),
}


# As a float32, 0.7 is a little less, and 0.1 a little more.
@pytest.mark.parametrize("form", FORMS)
def test_thresholds_keep_every_node(form):
    rows, columns, values = scored_pairs(-3, 12)
    found = cdbn.communities(FORMS[form](rows, columns, values, 0), components=True, min_weight=0.7)
    assert groups(found.labels) == components(rows, columns, values >= 0.7)

    rows, columns, values = scored_pairs(0, 5)
    graph = FORMS[form](rows, columns, values, np.inf)
    found = cdbn.communities(graph, components=True, max_distance=0.1)
    assert groups(found.labels) == components(rows, columns, values <= 0.1)


@pytest.mark.parametrize("form", ["array", "dense", "sparse"])
@pytest.mark.parametrize("threshold", ["min_weight", "max_distance"])
def test_an_update_has_the_stores_threshold(form, threshold, tmp_path):
    rows, columns, values = scored_pairs(-2 if threshold == "min_weight" else 0, 5)
    far, kept = (0, values >= 0.2) if threshold == "min_weight" else (9, values <= 0.2)
    first, second = (
        FORMS[form](rows[half], columns[half], values[half], far)
        for half in (slice(0, None, 2), slice(1, None, 2))
    )
    store = tmp_path / "s.cdbn"
    cdbn.communities(first, components=True, store=store, **{threshold: 0.2})
    assert cdbn.update(store, add=second).edges == kept.sum()
    assert groups(cdbn.communities(store, components=True).labels) == components(
        rows, columns, kept
    )


def test_a_column_of_distances_is_found_and_a_report_reads_it_again():
    frame = pandas.DataFrame(
        {"source": ["a", "b"], "target": ["b", "c"], "weight": [9, 0], "distance": [0, 9]}
    )
    found = cdbn.communities(frame, components=True, max_distance=1)
    assert found.to_sets() == [{"a", "b"}, {"c"}]
    assert "<html" in found.report().html


@pytest.mark.parametrize(
    "options, phrase",
    [
        ({"min_weight": 1, "weighted": False}, "weighted=False"),
        ({"min_weight": 1, "max_distance": 1}, "cannot go with"),
        ({"min_weight": np.nan}, "finite"),
        ({"components": True, "refine": True, "weighted": False}, "cannot go with"),
    ],
)
def test_senseless_options_are_refused(options, phrase):
    with pytest.raises(cdbn.InputError, match=phrase):
        cdbn.communities([(1, 2, 3.0), (2, 3, -2.0)], **options)


@pytest.mark.parametrize("form", FORMS)
def test_a_negative_weight_that_passes_counts_as_zero(form, tmp_path):
    rows, columns, values = scored_pairs(-9, 5)
    graph, store = FORMS[form](rows, columns, values, 0), tmp_path / "s.cdbn"
    is_matrix = form.split()[0] in ("dense", "square", "sparse")
    kept = values > 0 if is_matrix else values >= -0.3
    found = cdbn.communities(graph, components=True, min_weight=-0.3)
    assert groups(found.labels) == components(rows, columns, kept)
    cdbn.communities([(*found.nodes[:1].tolist(), "x", 1)], min_weight=-0.3, store=store)
    assert cdbn.update(store, add=graph).added == kept.sum()


@pytest.mark.parametrize("threshold", ["min_weight", "max_distance"])
def test_an_update_without_values_advises_unit_weights(threshold, tmp_path):
    store = tmp_path / "s.cdbn"
    cdbn.communities([("a", "b", 1)], store=store, **{threshold: 1})
    for pairs in [("b", "c")], networkx.Graph([("c", "d")]):
        with pytest.raises(cdbn.InputError, match="unit_weights=True") as caught:
            cdbn.update(store, add=pairs)
        assert caught.value.kind == "no-weights"
        assert cdbn.update(store, add=pairs, unit_weights=True).added == 1
