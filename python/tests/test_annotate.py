import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cdbn


def annotated(matrix):
    cells = pd.DataFrame(index=[f"cell{i}" for i in range(matrix.shape[0])])
    return anndata.AnnData(
        np.zeros((len(cells), 1), np.float32), cells, obsp={"connectivities": matrix}
    )


def test_scanpys_conventions(matrix, whole, command, tmp_path):
    adata = annotated(matrix)
    assert cdbn.annotate(adata, random_state=3, mem="1GB") is None
    columns, summary = command(whole, "--weighted", "--refine", "--seed=3")
    adata.write_h5ad(tmp_path / "a.h5ad")
    for data in adata, anndata.read_h5ad(tmp_path / "a.h5ad"):
        labels, params = data.obs["cdbn"], data.uns["cdbn"]["params"]
        assert labels.tolist() == [str(label) for label in columns["community"].values()]
        assert labels.cat.categories.tolist() == [str(i) for i in range(summary["communities"])]
        assert (params["resolution"], params["random_state"]) == (summary["resolution"], 3)


def test_copy_and_another_graph(matrix, whole, command):
    adata = annotated(matrix * 0)
    adata.obsp["other"], adata.uns["near"] = matrix, {"connectivities_key": "other"}
    expected = list(command(whole, "--resolution=2")[0]["community"].values())
    for choice in {"obsp": "other"}, {"neighbors_key": "near"}, {"adjacency": matrix.toarray()}:
        copy = cdbn.annotate(adata, 2, key_added="k", use_weights=False, copy=True, **choice)
        assert copy.obs["k"].astype(int).tolist() == expected
    assert "k" not in adata.obs and "k" not in adata.uns


def test_restrict_to(matrix):
    adata = annotated(matrix)
    adata.obs["kind"] = pd.Categorical(["a", "b", "c"] * 100)
    cdbn.annotate(adata, restrict_to=("kind", ["a", "c"]))
    inside = (adata.obs["kind"] != "b").to_numpy()
    labels = cdbn.communities(matrix[inside][:, inside], refine=True).labels
    assert adata.obs["cdbn"][inside].tolist() == [f"a-c,{label}" for label in labels]
    assert set(adata.obs["cdbn"][~inside]) == {"b"}


def test_levels_and_a_second_call(nested):
    adata = annotated(nx.to_numpy_array(nested))
    cdbn.annotate(adata, levels=True)
    assert adata.obs["cdbn_level_0"].nunique() < adata.obs["cdbn_level_1"].nunique()
    cdbn.annotate(adata, init="cdbn")
    assert adata.obs.columns.tolist() == ["cdbn"]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"obsp": "absent"}, "run scanpy.pp.neighbors"),
        ({"neighbors_key": "absent"}, "run scanpy.pp.neighbors"),
        ({"obsp": "a", "neighbors_key": "b"}, "only one"),
        ({"adjacency": np.eye(4)}, "300 observations"),
        ({"seed": 1, "random_state": 2}, "same option"),
    ],
)
def test_wrong_options(options, message, matrix):
    with pytest.raises(cdbn.InputError, match=message):
        cdbn.annotate(annotated(matrix), **options)
