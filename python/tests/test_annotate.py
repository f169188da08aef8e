import copy

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import weak

import cdbn


def annotated(matrix):
    cells = pd.DataFrame(index=[f"cell{i}" for i in range(matrix.shape[0])])
    return anndata.AnnData(
        np.zeros((len(cells), 1), np.float32), cells, obsp={"connectivities": matrix}
    )


@weak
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


@weak
def test_copy_and_another_graph(matrix, whole, command):
    adata = annotated(matrix * 0)
    adata.obsp["other"], adata.uns["near"] = matrix, {"connectivities_key": "other"}
    expected = list(command(whole, "--resolution=2")[0]["community"].values())
    for choice in {"obsp": "other"}, {"neighbors_key": "near"}, {"adjacency": matrix.toarray()}:
        other = cdbn.annotate(adata, 2, key_added="k", use_weights=False, copy=True, **choice)
        assert other.obs["k"].astype(int).tolist() == expected
    assert "k" not in adata.obs and "k" not in adata.uns


@weak
@pytest.mark.filterwarnings("ignore:components that are too small")  # the isolated nodes
def test_a_number_of_communities(matrix, whole, command):
    adata = annotated(matrix)
    cdbn.annotate(adata, communities=4)
    columns, summary = command(whole, "--weighted", "--communities=4")
    assert adata.obs["cdbn"].astype(int).tolist() == list(columns["community"].values())
    assert len(adata.obs["cdbn"].cat.categories) == 4 + summary["small_components"]
    assert adata.uns["cdbn"]["params"]["communities"] == 4
    with pytest.raises(cdbn.InputError, match="its own resolution"):
        cdbn.annotate(adata, 1, communities=4)
    with pytest.raises(cdbn.Error, match="communities=200 cannot be reached"):
        cdbn.annotate(adata, communities=200)


@weak
def test_restrict_to(matrix):
    adata = annotated(matrix)
    adata.obs["kind"] = pd.Categorical(["a", "b", "c"] * 100)
    cdbn.annotate(adata, restrict_to=("kind", ["a", "c"]))
    inside = (adata.obs["kind"] != "b").to_numpy()
    labels = cdbn.communities(matrix[inside][:, inside], refine=True).labels
    assert adata.obs["cdbn_R"][inside].tolist() == [f"a-c,{label}" for label in labels]
    assert set(adata.obs["cdbn_R"][~inside]) == {"b"}


def test_restrict_to_keeps_the_first_clustering(nested):
    adata = annotated(nx.to_numpy_array(nested))
    cdbn.annotate(adata, levels=True)
    adata.uns["cdbn_colors"] = ["red"]
    obs, uns = adata.obs.copy(), copy.deepcopy(dict(adata.uns))
    cdbn.annotate(adata, 3, restrict_to=("cdbn", ["0"]))
    cdbn.annotate(adata, 3, restrict_to=("cdbn", ["0"]), key_added="finer")
    assert adata.uns.pop("cdbn_R") == adata.uns.pop("finer") and dict(adata.uns) == uns
    assert adata.obs.pop("cdbn_R").equals(adata.obs.pop("finer")) and adata.obs.equals(obs)


@pytest.mark.parametrize("dtype", ["category", object, "string", "Int64"])
@weak
def test_missing_labels_stay_missing(dtype, matrix):
    adata = annotated(matrix)
    kinds = [10, 9, None] if dtype == "Int64" else ["10", "9", None]
    adata.obs["kind"] = pd.array(kinds * 100, dtype)
    cdbn.annotate(adata, 1, restrict_to=("kind", "10"), init="kind")
    labels = adata.obs["cdbn_R"]
    assert labels[::3].str.startswith("10,").all() and labels[2::3].isna().all()
    names = labels.cat.categories.tolist()
    assert names == ["9", *(f"10,{i}" for i in range(len(names) - 1))] and len(names) > 11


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
        ({"restrict_to": ("absent", ["a"])}, "no obs"),
        ({"restrict_to": ("kind", ["nan"])}, "no category 'nan'"),
        ({"restrict_to": ("kind", ["unused"])}, "no observation"),
    ],
)
def test_wrong_options(options, message, matrix):
    adata = annotated(matrix)
    adata.obs["kind"] = pd.Categorical(["a", None] * 150, ["a", "unused"])
    with pytest.raises(cdbn.InputError, match=message):
        cdbn.annotate(adata, **options)
