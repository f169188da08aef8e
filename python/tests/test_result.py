"""Options, the result, and its report."""
import html
import pickle
import re

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import by_name, weak

import cdbn


@pytest.mark.parametrize(
    "options, flags",
    [
        ({"resolution": 2.5, "seed": 7}, "--resolution=2.5 --seed=7"),
        ({"objective": "cpm", "resolution": 0.1}, "--objective=cpm --resolution=0.1"),
        ({"communities": 3}, "--communities=3"),
        ({"max_size": 20, "min_size": 3}, "--max-size=20 --min-size=3"),
        ({"method": "lpac", "lpac_c": 2, "no_split": True}, "--method=lpac --lpac-c=2 --no-split"),
    ],
)
@weak
@pytest.mark.filterwarnings("ignore:communities that stay below")  # the isolated nodes
@pytest.mark.filterwarnings("ignore:components that are too small")
def test_keywords_are_flags(options, flags, matrix, whole, command):
    columns, summary = command(whole, "--weighted", *flags.split())
    found = cdbn.communities(matrix, **options)
    assert by_name(found) == columns["community"]
    for key in summary.keys() - {"seconds", "phase_seconds", "peak_memory_bytes", "output"}:
        assert found.summary[key] == summary[key]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"sede": 1}, "no option 'sede'"),
        ({"resolution": 0}, "above 0"),
        ({"method": "--help"}, "must be one of"),
        ({"output": "x"}, "not an option"),
        ({"init": [0, 1]}, "a label for each"),
        ({"init": 5}, "int"),
        ({"init": {0: [1, 2]}}, "single value"),
        ({"init": pd.DataFrame({"a": [1], "b": [2], "c": [3]})}, "'node' and 'community'"),
    ],
)
def test_wrong_options(options, message, matrix):
    with pytest.raises(cdbn.InputError, match=message):
        cdbn.communities(matrix, **options)


def test_levels(nested, command):
    columns, summary = command(list(nested.edges), "--levels")
    found = cdbn.communities(nested, levels=True)
    assert len(found.levels) > 1
    assert [len(found.to_sets(i)) for i in range(len(found.levels))] == summary["levels"]
    assert found.to_pandas().astype({"node": str}).set_index("node").to_dict() == columns
    assert found.report(level=0).html != found.report(level=len(found.levels) - 1).html
    with pytest.raises(cdbn.InputError, match="no level 99"):
        found.to_sets(99)


def test_init_names_the_callers_nodes(edges, tmp_path):
    graph = nx.Graph((f"n{u}", f"n{v}") for u, v, _ in edges)
    first = cdbn.communities(graph, seed=3)
    assert by_name(cdbn.communities(graph, seed=4)) != by_name(first)
    series = pd.Series(first.labels, first.nodes).map("group {}".format)
    table = first.to_pandas()[::-1]
    tables = table, table.set_index("node"), series.to_frame("kind"), series.reset_index()
    for init in first, first.labels, series[::-1], *tables, first.to_sets(), iter(first.to_sets()):
        assert by_name(cdbn.communities(graph, seed=4, init=init)) == by_name(first)
    with pytest.warns(cdbn.Doubt, match="unknown nodes.*stranger"):
        cdbn.communities(graph, init={**series, "stranger": 1})
    with pytest.raises(cdbn.InputError, match="init must be"):
        cdbn.communities(graph, init=tmp_path / "names.tsv")


def test_init_from_igraph(edges):
    graph = igraph.Graph([edge[:2] for edge in edges])
    graph.vs["name"] = [f"n{i}" for i in range(graph.vcount())]
    first = cdbn.communities(graph, seed=3)
    init = igraph.VertexClustering(graph, first.labels.tolist())
    assert by_name(cdbn.communities(graph, seed=4, init=init)) == by_name(first)


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT])
def test_nodes_without_a_label_start_alone(missing):
    graph = nx.ring_of_cliques(3, 5)
    init = {node: "known" if node < 5 else missing for node in graph}
    assert cdbn.communities(graph, init=init).communities == 3


def test_doubts_warn_and_progress_prints(matrix, capfd):
    with pytest.warns(cdbn.Doubt, match="not converged"):
        cdbn.communities(matrix, max_rounds=1)
    with pytest.warns(cdbn.Doubt, match="evidence.*weak"):
        cdbn.communities(nx.gnm_random_graph(200, 600, seed=1), refine=True)
    with pytest.warns(cdbn.Doubt, match="columns 'id' and 'a'"):
        cdbn.communities(pd.DataFrame({"id": [1], "a": [2], "b": [3]}))
    assert capfd.readouterr() == ("", "")
    cdbn.communities(matrix, progress=True)
    assert "300 nodes" in capfd.readouterr().err


@pytest.mark.filterwarnings("error")
def test_a_clear_graph_gives_no_warning():
    found = cdbn.communities(nx.ring_of_cliques(8, 8), refine=True)
    assert repr(found).startswith("<cdbn.Communities: 8 communities of 64 nodes")
    assert pickle.loads(pickle.dumps(found)).modularity == found.modularity


@pytest.mark.parametrize(
    "nodes, shown",
    [
        (["#ada", "</script>", ' "b', ("x", 1), "", "z" * 999], "#ada"),
        ([1, "1", 2, 3, 4, 5], "1 (1)"),
        ([10.0, 20.0, 30.0, 40.0, 50.0, 60.0], "10.0 (0)"),
        ([-5, 123456, 7, 8, 9, 10], "123456"),
    ],
)
def test_report_shows_the_callers_names(nodes, shown, tmp_path):
    graph = nx.complete_graph(nodes[:-1])
    graph.add_node(nodes[-1])
    report = cdbn.communities(graph).report(tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text() == report.html
    assert f'"{shown}"' in report.html
    framed = re.fullmatch('<iframe [^>]*srcdoc="([^"<]*)"></iframe>', report._repr_html_())
    assert html.unescape(framed[1]) == report.html


def test_report_of_a_file_and_of_a_store(tmp_path):
    path, store = tmp_path / "calls.csv", tmp_path / "calls.cdbn"
    path.write_text("x,a,b\n1,ann,bob\n1,bob,cy\n")
    options = {"source_column": "a", "target_column": "b"}
    pages = [
        cdbn.communities(path, **options).report().html,
        cdbn.communities(path, store=store, **options).report().html,
        cdbn.communities(store).report().html,
    ]
    assert '"ann"' in pages[0] and len(set(pages)) == 1


def test_report_refuses_a_changed_graph(matrix):
    matrix, names = matrix.copy(), np.array([["a", "b"]])
    results = cdbn.communities(matrix), cdbn.communities(names)
    assert "<html" in results[0].report().html
    matrix.data[0], names[0, 0] = 99, "c"
    for found in results:
        with pytest.raises(cdbn.Error, match="has changed"):
            found.report()


def weigh(graph):
    graph.edges["a", "b"]["weight"] = 5


CHANGES = {
    "new edge": (nx.Graph, lambda g: g.add_edge("a", "c")),
    "lost edge": (nx.Graph, lambda g: g.remove_edge("a", "b")),
    "weight": (nx.Graph, weigh),
    "new node": (nx.Graph, lambda g: g.add_node("z")),
    "name": (nx.Graph, lambda g: nx.relabel_nodes(g, {"d": "e"}, copy=False)),
    "emptied": (nx.Graph, nx.Graph.clear),
    "parallel edge": (nx.MultiGraph, lambda g: g.add_edge("a", "b")),
    "igraph": (igraph.Graph.TupleList, lambda g: g.add_edge("a", "c")),
    "list": (list, lambda g: g.append(("a", "c"))),
    "frame": (pd.DataFrame, lambda g: g.drop(1, inplace=True)),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("keep", [False, True])
def test_report_notices_a_changed_object(change, keep, tmp_path):
    make, alter = CHANGES[change]
    graph = make([("b", "a"), ("b", "c"), ("c", "d")])
    found = cdbn.communities(graph, store=tmp_path / "kept" if keep else None)
    assert '"d"' in found.report().html
    alter(graph)
    with pytest.raises(cdbn.Error, match="has changed"):
        found.report()


def test_report_notices_only_changes_to_the_graph(tmp_path):
    graph = nx.DiGraph([("a", "b"), ("a", "c")])
    with pytest.warns(cdbn.Doubt, match="directed"):
        found = cdbn.communities(graph)
    page = found.report().html
    graph.remove_edge("a", "b")
    graph.add_edge("a", "b", colour="red")
    graph.nodes["a"]["community"] = 0
    assert found.report().html == page == cdbn.communities(iter(graph.edges)).report().html

    (tmp_path / "parts").mkdir()
    part = tmp_path / "parts/0.txt"
    part.write_text("1 2\n")
    found = cdbn.communities(part.parent)
    part.write_text("2 1\n")
    assert "<html" in found.report().html
    part.write_text("1 3\n")
    with pytest.raises(cdbn.Error, match="has changed"):
        found.report()


def test_a_store_serves_only_its_own_graph(matrix, tmp_path):
    store = tmp_path / "kept.cdbn"
    first = cdbn.communities(matrix, store=store)
    again = cdbn.communities(matrix.copy(), store=store)
    assert any("already holds" in line for line in again.log)
    for graph, weighted in (matrix * 2, True), (matrix, False):
        with pytest.raises(cdbn.Error, match="another graph"):
            cdbn.communities(graph, weighted=weighted, store=store)
    assert by_name(cdbn.communities(store)) == by_name(first)
