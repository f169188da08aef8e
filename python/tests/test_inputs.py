"""Each kind of input gives the command's own answer, or a clear error."""
import io
import re
import tracemalloc
import uuid
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import NODES, by_name, weak
from scipy import sparse
from scipy.spatial import KDTree

import cdbn

WEIGHTED = ("--weighted", "--refine")


def check(found, expected):
    columns, summary = expected
    assert by_name(found) == columns["community"]
    assert (found.modularity, found.edges) == (summary["modularity"], summary["edges"])


def test_the_answer_depends_on_weights_and_node_order(edges, command):
    """Otherwise the tests below could not see a mistake in either."""
    renamed = [(f"n{u}", f"n{v}", w) for u, v, w in edges]
    runs = command(edges, *WEIGHTED), command(edges, "--refine"), command(renamed, *WEIGHTED)
    assert len({summary["modularity"] for _, summary in runs}) == 3


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(
    "convert",
    [getattr(sparse, f"{name}_matrix") for name in "csr csc coo bsr dia lil dok".split()]
    + [sparse.csr_array, sparse.triu, sparse.csr_matrix.todense, lambda m: m.toarray().T]
    + [lambda m: m.astype(np.float32), lambda m: pd.DataFrame(m.toarray())],
)
@weak
def test_matrix(convert, matrix, whole, command):
    found = cdbn.communities(convert(matrix), refine=True)
    check(found, command(whole, *WEIGHTED))
    assert found.nodes.tolist() == list(range(NODES))


@weak
def test_matrix_without_weights(matrix, whole, command):
    check(cdbn.communities(matrix, refine=True, weighted=False), command(whole, "--refine"))
    check(cdbn.communities(matrix > 0, refine=True), command(whole, "--refine"))
    check(cdbn.communities(matrix > 0, seed=5), command(whole, "--seed=5"))


def frame(rows, columns=("source", "target", "weight")):
    return pd.DataFrame(rows, columns=list(columns))


@pytest.mark.parametrize(
    "convert",
    [
        list,
        np.array,
        lambda e: np.array(e).T,
        lambda e: np.array(e, [("src", ">i2"), ("dst", "u8"), ("weight", "f4")]),
        lambda e: frame(e).set_index(np.arange(len(e))[::-1])[["weight", "target", "source"]],
        lambda e: frame(e).convert_dtypes(),
        lambda e: frame(e).astype({"source": "category", "target": str}).astype({"target": int}),
    ],
)
@weak
def test_weighted_edges(convert, edges, command, monkeypatch):
    monkeypatch.setattr(cdbn._npz.pieces, "__defaults__", (100,))
    found = cdbn.communities(convert(edges), refine=True)
    check(found, command(edges, *WEIGHTED))
    assert found.nodes.dtype == np.int64 and (np.diff(found.nodes) > 0).all()


@weak
def test_pairs(edges, command):
    pairs = np.array(edges)[:, :2].astype(np.int32)
    for array in pairs, pairs.T, pairs.astype(str):
        check(cdbn.communities(array, refine=True), command(edges, "--refine"))


@pytest.mark.parametrize(
    "rename", [lambda n: 7 * n - 500, lambda n: 2**64 - 1 - n, "é {}".format]
)
@weak
def test_frame_with_other_ids(rename, edges, command):
    rows = [(rename(u), rename(v), w) for u, v, w in edges]
    calls = frame(rows, ["caller", "callee", "minutes"]).assign(day=3).iloc[:, ::-1]
    options = {"source_column": "caller", "target_column": 3, "weight_column": "minutes"}
    found = cdbn.communities(calls, refine=True, **options)
    check(found, command(rows, *WEIGHTED))
    assert found.nodes.tolist() == sorted({node for row in rows for node in row[:2]})


def test_ids_of_several_columns(edges, command):
    rows = [(u // 10, u % 10, v // 10, float(v % 10), w) for u, v, w in edges]
    table = frame(rows, ["family", "person", "kin", "relative", "weight"])
    found = cdbn.communities(table, source_column="family+person", target_column="3+4")
    joined = [(f"{a}:{b}", f"{c}:{d:.0f}", w) for a, b, c, d, w in rows]
    check(found, command(joined, "--weighted"))
    for row, message in (["a:b", "c", "a", "b:c"], "both get"), (["a", "", "b", "c"], "lacks"):
        with pytest.raises(cdbn.InputError, match=message):
            cdbn.communities(np.array([row]), source_column="1+2", target_column="3+4")


def test_narrow_floats_weigh_the_same_in_a_table_and_a_matrix(matrix):
    thirds = (matrix / 3).astype(np.float32).tocoo()
    table = frame({"source": thirds.row, "target": thirds.col, "weight": thirds.data})
    loops = frame({"source": range(NODES), "target": range(NODES), "weight": np.float32(1)})
    ours = cdbn.communities(pd.concat([table, loops]))
    assert ours.modularity == cdbn.communities(thirds).modularity


@pytest.mark.parametrize("rename", [int, "n{}".format])
@weak
def test_networkx_keeps_its_order_of_nodes(rename, edges, whole, command):
    graph = nx.Graph()
    graph.add_nodes_from(map(rename, np.random.default_rng(2).permutation(NODES)))
    graph.add_weighted_edges_from((rename(u), rename(v), w) for u, v, w in edges)
    found = cdbn.communities(graph, refine=True)
    check(found, command([(rename(u), rename(v), w) for u, v, w in whole], *WEIGHTED))
    assert found.nodes.tolist() == list(graph)
    assert found.modularity == pytest.approx(nx.community.modularity(graph, found.to_sets()))


def test_any_hashable_is_a_node():
    left, right = [(0, 1), frozenset("a"), 1, "1"], [2.5, "", "a\tb\n", object()]
    graph = nx.union(nx.complete_graph(left), nx.complete_graph(right))
    graph.add_node(("alone",))
    assert cdbn.communities(graph).to_sets() == [set(left), set(right), {("alone",)}]


@weak
def test_directed_and_parallel_edges(edges, command):
    rows = edges + edges[:99] + [(v, u, w + i % 2) for i, (u, v, w) in enumerate(edges[50:300])]
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(rows, weight="calls")
    with pytest.warns(cdbn.Doubt, match="directed"):
        found = cdbn.communities(graph, refine=True, weight_column="calls")
    check(found, command(rows, *WEIGHTED))


@pytest.mark.parametrize("weighted", [None, False])
@weak
def test_parallel_edges_add_up_without_weights(weighted, edges, whole, command):
    pairs = [(u, v)[:: (-1) ** i] for u, v, w in edges for i in range(int(w) + 1)]
    expected = command([(u, v, int(w) + 1) for u, v, w in whole], *WEIGHTED)
    theirs, other = nx.MultiGraph(pairs), igraph.Graph(NODES, pairs)
    theirs.add_nodes_from(range(NODES))
    for graph in theirs, other:
        found = cdbn.communities(graph, refine=True, weighted=weighted)
        check(found, expected)
    assert found.modularity == pytest.approx(nx.community.modularity(theirs, found.to_sets()))
    assert found.modularity == pytest.approx(other.modularity(found.labels))


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(
    "graph",
    [
        [("a", "b"), ("b", "c")],
        nx.grid_2d_graph(6, 6),
        nx.les_miserables_graph(),
        nx.MultiGraph([(5, 7), (7, 9)]),
        igraph.Graph.TupleList([("c", "b"), ("b", "a")]),
        frame([(1, "x"), (2, "x"), (2, "y")], ["user", "film"]),
    ],
)
def test_ordinary_graphs_give_no_warning(graph, keep, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cdbn.communities(graph, store=tmp_path / "kept" if keep else None)
    assert caught == []


@pytest.mark.parametrize(
    "one, other",
    [(1, "1"), (7, "007"), (1.0, "1"), (2**60 + 1, str(2**60 + 1)), (b"a", "a")]
    + [(uuid.UUID(int=1), str(uuid.UUID(int=1)))],
)
def test_one_node_in_two_types_is_a_doubt(one, other):
    rows = [(one, "x"), (one, other)]
    for graph in rows, frame(rows, "uv"):
        with pytest.warns(cdbn.Doubt, match=re.escape(f"{one!r} and {other!r}")):
            assert len(cdbn.communities(graph).nodes) == 3
    assert len(cdbn.communities(rows, bipartite=True).nodes) == 3
    with pytest.warns(cdbn.Doubt, match="differ in type"):
        cdbn.communities([(one, "x"), (other, "y")], bipartite=True)


@pytest.mark.parametrize("dtype, exact", [(np.float32, 2**24), (np.float64, 2**53)])
def test_nodes_that_floats_have_rounded_are_a_doubt(dtype, exact):
    assert len(cdbn.communities(np.array([[exact - 2, exact - 1, 0.5]], dtype)).nodes) == 2
    with pytest.warns(cdbn.Doubt, match="rounded"):
        cdbn.communities(np.array([[0, exact, 0.5], [0, exact + 1, 0.5], [0, 1, 1]] * 2, dtype))


def test_a_matrix_from_read_csv(matrix):
    table = pd.read_csv(io.StringIO(pd.DataFrame(matrix.toarray()).to_csv()), index_col=0)
    assert by_name(cdbn.communities(table)) == by_name(cdbn.communities(matrix))
    table = pd.read_csv(io.StringIO(table.iloc[5:, 5:].to_csv()), index_col=0)
    assert cdbn.communities(table).nodes.tolist() == list(range(5, NODES))


@pytest.mark.parametrize("points, dimensions", [(30, 2), (500, 2), (500, 100)])
@pytest.mark.parametrize("first", [0, 1], ids=["with itself", "without"])
@weak
def test_a_table_of_neighbours_is_a_doubt(points, dimensions, first):
    cloud = np.random.default_rng(1).normal(size=(points, dimensions))
    table = KDTree(cloud).query(cloud, first + 3)[1][:, first:]
    for form in table, table.T, table + 1.0, table.tolist(), pd.DataFrame(table, dtype="Int64"):
        with pytest.warns(cdbn.Doubt, match="neighbours") as caught:
            cdbn.communities(form, resolution=1)
    for confirmed in {"format": "edges"}, {"weighted": True}:
        cdbn.communities(table, resolution=1, **confirmed)
    advice = str(caught[0].message).split("pass the pairs ")[1]
    found = cdbn.communities(eval(advice, {"numpy": np, "table": table}))
    edges = {frozenset((i, j)) for i, row in enumerate(table.tolist()) for j in row if i != j}
    assert (len(found.nodes), found.edges) == (points, len(edges))


@weak
def test_whole_weights_are_not_neighbours():
    rng = np.random.default_rng(1)
    tree = [(i, rng.integers(i)) for i in range(1, 200)]
    dense = list(nx.gnm_random_graph(100, 400, seed=1).edges)
    for pairs, heaviest in (tree, 5), (tree, 100), (tree, 1000), (dense, 100), (dense, 400):
        array = np.column_stack([pairs, rng.integers(1, heaviest, len(pairs))])
        assert cdbn.communities(array, resolution=1).edges == len(pairs)


@weak
def test_igraph(edges, whole, command):
    graph = igraph.Graph(NODES, [edge[:2] for edge in edges])
    check(cdbn.communities(graph, refine=True), command(whole, "--refine"))
    graph.es["weight"] = [edge[2] for edge in edges]
    numbered = cdbn.communities(graph, refine=True)
    check(numbered, command(whole, *WEIGHTED))
    graph.vs["name"] = [f"n{i}" for i in range(NODES)]
    named = cdbn.communities(graph, refine=True)
    assert named.nodes.tolist() == graph.vs["name"]
    assert named.labels.tolist() == numbered.labels.tolist()


@weak
def test_adjacency_frame(matrix, whole, command):
    names = [f"n{i}" for i in range(NODES)]
    found = cdbn.communities(pd.DataFrame(matrix.toarray(), names, names)[::-1], refine=True)
    check(found, command([(names[u], names[v], w) for u, v, w in whole], *WEIGHTED))
    assert found.nodes.tolist() == names[::-1]


@pytest.mark.parametrize("rename", [int, "n{}".format])
@weak
def test_bipartite_edges(rename, edges, command):
    rows = [(rename(u), rename(v), w) for u, v, w in edges]
    found = cdbn.communities(frame(rows), refine=True, bipartite=True)
    check(found, command(rows, *WEIGHTED, "--bipartite"))


@weak
def test_bipartite_matrix():
    found = cdbn.communities(sparse.csr_matrix([[1, 1, 0], [0, 0, 1]]), bipartite=True, refine=True)
    assert found.to_sets() == [{"row:0", "col:0", "col:1"}, {"row:1", "col:2"}]


@weak
def test_file_and_store(edges, command, tmp_path):
    path, store = tmp_path / "-o $(x); é.txt", tmp_path / "--kept"
    np.savetxt(path, edges)
    expected = command(edges, *WEIGHTED)
    check(cdbn.communities(path, weighted=True, refine=True, store=store), expected)
    check(cdbn.communities(str(store), refine=True, mem=1e8, threads=np.int64(1)), expected)
    check(cdbn.communities(path, refine=True), command(edges, "--refine"))


def test_names_in_a_file_stay_text(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text('source,target\n007,7\nnan,"a\tb"\n"""q","x\ny"\n')
    with pytest.warns(cdbn.Doubt, match="among numbers|line end|missing value"):
        found = cdbn.communities(path)
    assert found.nodes.tolist() == ['"q', "007", "7", "a\tb", "nan", "x\ny"]


def test_nodes_without_edges_are_alone():
    for graph in sparse.csr_matrix((3, 3)), nx.empty_graph(3), igraph.Graph(3), np.zeros((3, 3)):
        assert cdbn.communities(graph, refine=True).labels.tolist() == [0, 1, 2]


def test_a_square_of_lists_is_a_matrix():
    assert cdbn.communities([[0, 5, 0], [5, 0, 0], [0, 0, 0]]).to_sets() == [{0, 1}, {2}]


def test_a_tiny_square_is_a_doubt():
    array = np.array([[0, 1, 5], [1, 7, 5], [7, 0, 5]])
    with pytest.warns(cdbn.Doubt, match="each row") as caught:
        assert cdbn.communities(array).nodes.tolist() == [0, 1, 7]
    assert caught[0].filename == __file__
    assert cdbn.communities(array, format="matrix").nodes.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "graph, message",
    [
        (sparse.csr_matrix([[0, np.nan], [1, 0]]), r"\[0, 1\].*NaN"),
        (sparse.csr_matrix([[0, -1], [1, 0]]), r"\[0, 1\].*negative"),
        (sparse.csr_matrix([[0, 1j], [1, 0]]), "complex"),
        (sparse.csr_matrix((4, 5)), "4 × 5 is not square"),
        (sparse.csr_matrix((0, 0)), "empty"),
        (np.ones((6, 5)), "neither a list of edges nor a square"),
        (np.empty((0, 2)), "empty"),
        (np.arange(4), r"shape \(E, 2\)"),
        (np.array([[0.5, 1]]), "0.5, which cannot be a node"),
        (np.array([[np.inf, 1]]), "inf, which cannot be a node"),
        (nx.Graph(), "empty"),
        (igraph.Graph(), "empty"),
        ([], "empty"),
        (frame([]), "empty"),
        ([("a", "b", -1)], "'a' to 'b' has the weight -1"),
        ([("a", None)], "lacks a node"),
        ([("a", ["b", "c"])], "hashable"),
        ([(1, 2), (1, 2, 3)], "pairs"),
        (nx.Graph([(1, 2, {"weight": float("nan")})]), "weight nan"),
        (nx.Graph([(1, 2, {"weight": "heavy"})]), "real numbers"),
        (frame([("a", None, 1)]), "'target' has a missing value"),
        (frame([(1, 2, 1), (2, 3, None)]).convert_dtypes(), "weight"),
        ("absent.txt", "absent.txt.*no such file"),
    ],
)
def test_bad_input(graph, message):
    with pytest.raises(cdbn.Error, match=message):
        cdbn.communities(graph)


@pytest.mark.parametrize("kind", ["matrix", "array", "frame"])
def test_arrays_are_not_copied(kind, scratch):
    ends = np.random.default_rng(1).integers(0, 1000, (2_000_000, 2), np.int32)
    graph = {
        "matrix": lambda: sparse.coo_matrix((np.ones(len(ends)), ends.T)),
        "array": lambda: ends,
        "frame": lambda: frame(ends, "uv"),
    }[kind]()
    tracemalloc.start()
    with pytest.warns(cdbn.Doubt, match="not converged|giant"):
        cdbn.communities(graph, method="lpa", max_rounds=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < ends.nbytes / 4
