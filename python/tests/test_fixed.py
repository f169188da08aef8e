import networkx as nx
import numpy as np
import pandas as pd
import pytest
from test_annotate import annotated

import cdbn

KNOWN = {"Valjean": 'T "cell"\t', "Myriel": "007", "Gavroche": "NA", "Fantine": "7"}


def test_every_form_gives_the_commands_answer(tmp_path):
    graph, edges, known = nx.les_miserables_graph(), tmp_path / "g.csv", tmp_path / "known.csv"
    nx.to_pandas_edgelist(graph).to_csv(edges, index=False)
    pd.Series(KNOWN).rename_axis("node").rename("community").to_csv(known, sep="\t")
    found = cdbn.communities(edges, weighted=True, fixed=known)
    expected = found.to_pandas()
    assert list(expected) == ["node", "community", "label", "confidence"]
    by_node = expected.set_index("node")
    assert by_node.label[list(KNOWN)].to_dict() == KNOWN and by_node.label["Napoleon"] == "007"
    assert by_node.confidence["Valjean"] == 1 > by_node.confidence["Javert"] > 0
    with_gaps = pd.Series(KNOWN, dtype="category").reindex(list(graph))
    for fixed in KNOWN, with_gaps, [KNOWN.get(node) for node in graph]:
        frame = cdbn.communities(graph, fixed=fixed).to_pandas()
        assert frame.sort_values("node", ignore_index=True).equals(expected)
    for earlier in found, expected:
        again = cdbn.communities(edges, fixed=earlier)
        assert again.predicted.tolist() == found.predicted.tolist() and again.fixed_nodes == 77
    assert "Valjean" in found.report().html


def test_a_frames_own_column_of_nodes_is_not_taken_for_its_index():
    frame = pd.DataFrame({"id": [3, 0], "label": ["x", "y"]})
    found = cdbn.communities(nx.path_graph(4), fixed=frame)
    assert found.predicted.tolist() == ["y", "y", "x", "x"]
    again = cdbn.communities(nx.path_graph(4), fixed=found.to_pandas().set_index("node")[::-1])
    assert again.predicted.tolist() == found.predicted.tolist()
    with pytest.raises(cdbn.InputError, match="needs the columns"):
        cdbn.communities(nx.path_graph(4), fixed=frame.assign(note=""))


def test_a_column_before_community_has_the_nodes_unless_the_index_does():
    graph, groups = nx.path_graph(4), ["x", "y"]
    for frame in [
        pd.DataFrame({"id": [3, 0], "community": groups}),
        pd.DataFrame({"id": [3, 0], "community": groups}, index=[7, 2]),
        pd.DataFrame({"size": [1, 2], "community": groups}, index=pd.Index([3, 0], name="id")),
        pd.DataFrame({"score": [0.5, 0.25], "community": groups}, index=[3, 0]),
        pd.DataFrame({"community": groups, "size": [1, 2]}, index=[3, 0]),
    ]:
        assert cdbn.communities(graph, fixed=frame).predicted.tolist() == ["y", "y", "x", "x"]


def test_labels_keep_their_values_and_doubts_name_the_keyword():
    with pytest.warns(cdbn.Doubt) as caught:
        found = cdbn.communities(
            [("a", "b"), ("c", "d"), ("e", "f")], fixed={"a": 5, "c": (1, 2), "z": 5}
        )
    assert found.predicted.tolist() == [5, 5, (1, 2), (1, 2), None, None]
    assert found.confidence.tolist() == [1, 1, 1, 1, 0, 0]
    assert [each.message.kind for each in caught] == ["unknown-nodes", "unlabelled-nodes"]
    assert "in fixed" in str(caught[0].message) and "'z'" in str(caught[0].message)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"fixed": {0: None}}, "fixed gives no node a label"),
        ({"fixed": {9: "a"}}, "fixed"),
        ({"fixed": {0: 1, 1: "1"}}, "read the same"),
        ({"fixed": pd.Series(["a", "b"], [0, 0])}, "more than one label"),
        ({"fixed": {0: "a"}, "refine": True}, "cannot go with refine"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(cdbn.InputError, match=words):
        cdbn.communities(nx.path_graph(4), **options)


def test_annotate(tmp_path):
    adata = annotated(nx.to_scipy_sparse_array(nx.barbell_graph(5, 0)).toarray())
    adata.obs["type"] = pd.Categorical(["T", *[None] * 8, "B"], ["T", "B", "NK"])
    for fixed in {"cell0": "T", "cell9": "B"}, "type":
        cdbn.annotate(adata, fixed=fixed)
        assert adata.obs["cdbn"].tolist() == ["T"] * 5 + ["B"] * 5
        assert np.all(adata.obs["cdbn_confidence"] > 0.5)
        adata.write_h5ad(tmp_path / "a.h5ad")
    assert adata.obs["cdbn"].cat.categories.tolist() == ["T", "B", "NK"]
    adata.obs["part"] = ["x", "y", *"x" * 8]
    cdbn.annotate(adata, fixed="type", restrict_to=("part", ["x"]))
    assert adata.obs["cdbn_R"].tolist() == ["x,T", "y"] + ["x,T"] * 3 + ["x,B"] * 5
    assert adata.obs["cdbn_R_confidence"].isna().tolist() == [False, True] + [False] * 8
    with pytest.raises(cdbn.InputError, match="no obs"):
        cdbn.annotate(adata, fixed="kind")
