"""The exports of a result, against NetworkX and pandas."""
import networkx as nx
import pandas as pd
import pytest
from conftest import NODES, weak

import cdbn


def read(path):
    text = dict.fromkeys(["source", "target", "node"], str)
    return pd.read_csv(path, dtype=text, keep_default_na=False, float_precision="round_trip")


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(
    "name", [int, lambda u: 1000 - u, lambda u: ["@", " #", 'a,"', "é" * 120][u % 4] + str(u)]
)
def test_edges_are_the_callers_graph(name, keep, edges, tmp_path):
    graph = nx.empty_graph(map(name, range(NODES)))
    graph.add_weighted_edges_from((name(u), name(v), weight / 7) for u, v, weight in edges)
    found = cdbn.communities(graph, store=tmp_path / "kept.cdbn" if keep else None)
    table = read(found.export(tmp_path / "edges.csv", "edges", verbatim=True))
    again = nx.from_pandas_edgelist(table, edge_attr="weight")
    loops = list(nx.selfloop_edges(again))
    again.remove_edges_from(loops)
    assert nx.utils.graphs_equal(again, nx.relabel_nodes(graph, str))
    assert len(loops) == nx.number_of_isolates(graph) > 0
    assert len(table) == len(edges) + len(loops)


@weak
@pytest.mark.parametrize("level", [None, 0, -1])
def test_memberships_agree_with_pandas(level, edges, tmp_path):
    arcs = pd.DataFrame(edges, columns=["source", "target", "weight"])
    arcs[["source", "target"]] = "n" + arcs[["source", "target"]].astype(str)
    found = cdbn.communities(arcs, levels=True)
    got = read(found.export(tmp_path / "m.csv", to="memberships", level=level))

    of = pd.Series(found.labels if level is None else found.levels[level], found.nodes)
    arcs = pd.concat([arcs, arcs.rename(columns={"source": "target", "target": "source"})])
    arcs["community"] = arcs.target.map(of)
    want = {}
    for node, row in arcs.groupby("source"):
        sums = row.groupby("community").weight.sum()  # of eighths, so they are exact
        if set(sums.index) != {of[node]}:
            for community in {of[node], *sums.index[10 * sums >= sums.sum()]}:
                want[node, community] = sums.get(community, 0) / sums.sum()
    assert len(got) == len(want) > 100
    assert got.set_index(["node", "community"]).share.to_dict() == want


def test_export_of_a_file_refuses_wrong_options_and_its_input(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text("from,to\nb,a\n")
    found = cdbn.communities(path)
    assert found.export(tmp_path / "e.tsv", "edges").read_text() == "source\ttarget\na\tb\n"
    with pytest.raises(cdbn.InputError, match="would change the input"):
        found.export(path, "edges")
    with pytest.raises(cdbn.InputError, match='no format "members"'):
        found.export(tmp_path / "x", "members")
