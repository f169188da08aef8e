import os
import tracemalloc

import anndata
import numpy as np
import pandas
import pytest
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

import cdbn
from cdbn._points import _mapped_file
from cdbn._store import facts_of

ROWS = 240


@pytest.fixture(scope="module")
def points():
    rng = np.random.default_rng(1)
    return (4 * rng.normal(size=(4, 6))[np.arange(ROWS) % 4] + rng.normal(size=(ROWS, 6))).astype(
        "f4"
    )


def fingerprint(found):
    return found._origin.fingerprint


@pytest.fixture(scope="module")
def plain(points):
    return cdbn.communities(points, vectors=True)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_graph_is_that_of_scikit_learn(points, metric, tmp_path):
    found = cdbn.communities(points, vectors=True, neighbors=7, metric=metric)
    assert (found.recall, found.exact_neighbours, found.dimensions) == (1, True, 6)
    chosen = kneighbors_graph(points.astype(float), 7, metric=metric)
    edges = pandas.read_csv(found.export(tmp_path / "edges.csv", "edges"))
    assert set(map(frozenset, edges.to_numpy())) == set(map(frozenset, zip(*chosen.nonzero())))


def test_every_layout_gives_the_same_graph(points, plain):
    lists = pandas.DataFrame({"text": "a", "embedding": list(points)})
    spaced = np.repeat(points, 2, axis=1)[:, ::2]
    for given in [
        np.asfortranarray(points),
        spaced,
        points.astype(">f8"),
        points.tolist(),
        sparse.coo_matrix(points),
        pandas.DataFrame(points),
        lists,
    ]:
        found = cdbn.communities(given, vectors=True)
        assert fingerprint(found) == fingerprint(plain)
        assert found.nodes.tolist() == list(range(ROWS))


def test_a_whole_memmap_is_read_in_place(points, plain, tmp_path):
    np.save(tmp_path / "p.npy", points)
    points.tofile(tmp_path / "p.dat")
    saved = np.load(tmp_path / "p.npy", mmap_mode="r")
    bare = np.memmap(tmp_path / "p.dat", "f4", "r").reshape(ROWS, 6)
    for mapped in saved, bare:
        found = cdbn.communities(mapped, vectors=True)
        assert fingerprint(found) == fingerprint(plain) and str(mapped.filename) in found.log[0]
    private = np.load(tmp_path / "p.npy", mmap_mode="c")
    others = [saved[1:], saved[::-1], saved[:, :3], saved.T, saved.reshape(-1, 3), bare.T, private]
    assert not any(map(_mapped_file, others))
    np.save(tmp_path / "other.npy", points + 1)
    os.replace(tmp_path / "other.npy", tmp_path / "p.npy")
    assert _mapped_file(saved) is None


def test_no_second_copy_is_made():
    wide = np.asfortranarray(np.random.default_rng(1).random((8000, 500), "f4"))
    for given in wide, pandas.DataFrame(wide):
        tracemalloc.start()
        with pytest.raises(cdbn.Error, match="too little"):
            cdbn.communities(given, vectors=True, mem="1MiB")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < wide.nbytes / 2


def test_a_frame_names_its_nodes_as_a_file_does(points, tmp_path):
    frame = pandas.DataFrame(points, [f"c{i * 7 % ROWS}" for i in range(ROWS)]).add_prefix("PC")
    frame.to_csv(tmp_path / "cells.csv")
    want = cdbn.communities(tmp_path / "cells.csv", vectors=True)
    want = dict(zip(want.nodes, want.labels))
    for given, options in [
        (frame, {}),
        (frame, {"store": tmp_path / "kept"}),
        (frame.reset_index(names="id"), {}),
        (frame.reset_index(names="cell"), {"id_column": "cell"}),
    ]:
        found = cdbn.communities(given, vectors=True, **options)
        assert found.nodes.tolist() == frame.index.tolist()
        assert found.labels.tolist() == [want[node] for node in frame.index]
        assert "c7" in found.report().html
    assert cdbn.update(tmp_path / "kept", add=[("c0", "new")]).new_nodes == 1
    with pytest.raises(cdbn.InputError, match="only edges"):
        cdbn.update(tmp_path / "kept", add=points, vectors=True)
    assert facts_of(tmp_path / "kept").updates == 1
    with pytest.warns(cdbn.Doubt, match="'customer'.*dimensions"):
        cdbn.communities(frame.assign(customer=range(ROWS)), vectors=True)


def test_labels_may_go_by_row(points):
    known = [i % 4 if i < 8 else None for i in range(ROWS)]
    found = cdbn.communities(points, vectors=True, fixed=known)
    assert found.predicted.tolist() == [i % 4 for i in range(ROWS)]


def test_refusals(points):
    holed = points.copy()
    holed[17, 2] = np.nan
    for given, options, phrase in [
        (holed, {"vectors": True}, "row 17"),
        (points, {}, "vectors=True"),
        (points[:, :2], {}, "vectors=True"),
        ([(1, 2)], {"metric": "cosine"}, "metric goes with vectors=True"),
        (points, {"vectors": True, "weighted": True}, "cannot go with weighted=True"),
        (points, {"vectors": True, "neighbours": 3, "neighbors": 4}, "same option"),
        (points[0], {"vectors": True}, "shape"),
        (points.astype(complex), {"vectors": True}, "real numbers"),
        (pandas.DataFrame(points, [1, 2] * 120), {"vectors": True}, "two rows have the ID 1"),
    ]:
        with pytest.raises(cdbn.InputError, match=phrase):
            cdbn.communities(given, **options)


def test_annotate_needs_no_graph(points):
    adata = anndata.AnnData(points, obsm={"X_pca": points})
    adata.obs["half"] = pandas.Categorical(np.arange(ROWS) % 2)
    for rep in "X_pca", "X":
        cdbn.annotate(adata, 0.1, use_rep=rep, neighbours=10)
        assert adata.obs["cdbn"].tolist() == [str(i % 4) for i in range(ROWS)]
        assert adata.uns["cdbn"]["params"]["use_rep"] == rep and adata.uns["cdbn"]["recall"] == 1
    cdbn.annotate(adata, 0.1, use_rep="X_pca", restrict_to=("half", ["1"]))
    assert adata.obs["cdbn_R"].tolist()[:4] == ["0", "1,0", "0", "1,1"]
    with pytest.raises(cdbn.InputError, match="no obsm"):
        cdbn.annotate(adata, use_rep="X_umap")


def test_masked_values_are_missing_and_long_floats_are_read(tmp_path):
    points = np.random.default_rng(1).normal(size=(40, 3))
    want = cdbn.communities(points, vectors=True).modularity
    for same in points.astype(np.longdouble), np.ma.array(points):
        assert cdbn.communities(same, vectors=True).modularity == want
    np.save(tmp_path / "p.npy", points)
    for rows in points, np.load(tmp_path / "p.npy", mmap_mode="r"):
        with pytest.raises(cdbn.InputError, match="row 7 .* no value in dimension 2"):
            cdbn.communities(np.ma.array(rows, mask=points == points[7, 2]), vectors=True)
