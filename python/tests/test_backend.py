"""Debian's NetworkX cannot dispatch, so these call the backend as a newer one does."""
import random
from fractions import Fraction

import networkx as nx
import pytest
from conftest import weak

import cdbn
from cdbn import networkx_backend as backend

NAMES = ["louvain_communities", "leiden_communities"]


@pytest.mark.parametrize("name", NAMES)
def test_serves(name):
    metric = {"metric": "modularity"} if "leiden" in name else {}
    graph = nx.les_miserables_graph()
    assert backend.can_run(name, (graph,), {"resolution": 2, "seed": random.Random(1)}) is True
    converted = backend.convert_from_nx(graph, edge_attrs={"weight": 1}, name=name)
    serve = getattr(backend, name)
    for weight in "weight", None:
        expected = cdbn.communities(graph, resolution=2, seed=3, weighted=bool(weight))
        assert serve(converted, weight, 2, seed=3, **metric) == expected.to_sets()
    assert serve(nx.Graph()) == []


def test_the_karate_club_gives_no_warning():
    assert len(backend.louvain_communities(nx.karate_club_graph(), seed=1)) == 4


def test_a_generator_is_a_seed():
    graph = nx.gnm_random_graph(200, 600, seed=1)
    a, b, c = (backend.louvain_communities(graph, seed=random.Random(s)) for s in (1, 1, 2))
    assert a == b != c


def test_the_seed_is_found_in_every_version():
    """NetworkX passes all arguments by position, and 3.3 put max_level before seed."""
    graph = nx.gnm_random_graph(200, 600, seed=1)
    expected = backend.louvain_communities(graph, seed=random.Random(1))
    for max_level in [], [None]:
        args = graph, "weight", 1, 1e-7, *max_level, random.Random(1)
        assert backend.can_run("louvain_communities", args, {}) is True
        assert backend.louvain_communities(*args) == expected
    args = graph, "weight", 1, 1e-7, 2, random.Random(1)
    assert "max_level" in backend.can_run("louvain_communities", args, {})


def test_weights_that_are_not_read_may_be_negative():
    graph = nx.Graph([(0, 1, {"weight": -1, "calls": Fraction(1, 3)})])
    for weight in None, "calls", "absent":
        assert backend.louvain_communities(graph, weight) == [{0, 1}]


def test_parallel_edges_add_up():
    for heavy in [(0, 1), (2, 3)], [(1, 2), (0, 3)]:
        graph = nx.MultiGraph(list(nx.cycle_graph(4).edges) + 5 * heavy)
        found = backend.louvain_communities(graph, weight=None, seed=1)
        assert sorted(map(sorted, found)) == sorted(map(list, heavy))


@weak
def test_cpm():
    graph = nx.karate_club_graph()
    expected = cdbn.communities(graph, objective="cpm", resolution=0.5).to_sets()
    assert backend.leiden_communities(graph, resolution=0.5, metric="cpm", seed=1) == expected


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "graph, options, reason",
    [
        (nx.DiGraph([(0, 1)]), {}, "directed"),
        (nx.Graph([(0, 0)]), {}, "self-loops"),
        (nx.path_graph(2), {"max_level": 1}, "max_level"),
        (nx.path_graph(2), {"resolution": 0}, "above 0"),
        (nx.path_graph(2), {"resolution": float("inf")}, "finite"),
        (nx.Graph([(0, 1, {"sign": -1})]), {"weight": "sign"}, "negative"),
        (nx.MultiGraph([(0, 1, {"weight": 2}), (0, 1, {"weight": -1})]), {}, "negative"),
        (nx.Graph([(0, 1, {"weight": 0})]), {}, "above 0"),
        *[
            (nx.Graph([(0, 1, {"weight": weight})]), {}, "numbers")
            for weight in (float("nan"), float("inf"), 10**400, None, "2", 1j, [1])
        ],
    ],
)
def test_declines(name, graph, options, reason):
    assert reason in backend.can_run(name, (graph,), options)
    with pytest.raises(NotImplementedError, match=reason):
        getattr(backend, name)(graph, **options)


def test_declines_what_it_does_not_know():
    assert "novel" in backend.can_run(NAMES[0], (nx.Graph(),), {"novel": 1})
    assert "pagerank" in backend.can_run("pagerank", (nx.Graph(),), {})
