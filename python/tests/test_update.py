"""An updated store must give what the whole graph gives, and keep its communities' numbers."""
import os
import subprocess

import igraph
import networkx
import numpy as np
import pandas
import pytest
from conftest import NODES, by_name
from scipy import sparse

import cdbn


@pytest.fixture
def store(tmp_path):
    return tmp_path / "kept.cdbn"


def as_file(rows, folder):
    (folder / "more.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder / "more.csv"


FORMS = {
    "list": lambda rows, _: rows,
    "frame": lambda rows, _: pandas.DataFrame(rows, columns=["source", "target", "weight"]),
    "networkx": lambda rows, _: networkx.Graph([(u, v, {"weight": w}) for u, v, w in rows]),
    "files": lambda rows, folder: [as_file(rows, folder)],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", [lambda n: 3 * n, lambda n: f"user {n}", "{:05}".format])
def test_an_update_gives_the_whole_graph(edges, store, tmp_path, form, name):
    rows = [(name(u), name(v), w) for u, v, w in edges]
    later = [*rows[-60:], (name(1000), rows[0][0], 2.5)]
    graph = networkx.Graph([(u, v, {"weight": w}) for u, v, w in rows[:-60]])
    first = cdbn.communities(graph, store=store)
    assert by_name(first) == by_name(cdbn.communities(graph))
    gone = [row[:2] for row in rows[:10]]
    done = cdbn.update(store, add=FORMS[form](later, tmp_path), remove=gone)
    assert (done.added, done.removed, done.not_found, done.edges) == (61, 10, 0, len(rows) - 9)
    alone = [(node, node, 1) for pair in gone for node in pair]
    whole = cdbn.communities([*rows[10:], later[-1], *alone])
    assert by_name(cdbn.communities(store)) == by_name(whole)
    with pytest.raises(cdbn.Error, match="has changed"):
        first.report()
    with pytest.raises(cdbn.Error, match="has been updated"):
        cdbn.communities(graph, store=store)


NAMES = {
    "unsorted": "n{}".format,
    "falling": lambda n: 1000 - n,
    "zero-padded": "{:05}".format,
    "like floats": "{}.0".format,
    "long": lambda n: f"https://example.org/{'a/' * 60}?id={n}&amp;",
    "odd": lambda n: f' #"{n}"\t\\ ]\n\u00a0\x85é\r ',
}


@pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)
def test_any_integers_or_strings_can_be_updated(name, edges, store):
    graph = igraph.Graph(NODES, [edge[:2] for edge in edges])
    graph.es["weight"] = [edge[2] / 3 for edge in edges]
    graph.vs["name"] = [name(n) for n in range(NODES)]
    first = cdbn.communities(graph, store=store)
    assert by_name(first) == by_name(cdbn.communities(graph))
    assert by_name(first) == by_name(cdbn.communities(graph, store=store, init=first))
    u, v, _ = edges[0]
    done = cdbn.update(store, add=[(name(0), name(NODES), 2.5)], remove=[(name(u), name(v))])
    assert (done.added, done.removed, done.new_nodes) == (1, 1, 1)
    graph.add_vertices([name(NODES)], {"name": [name(NODES)]})
    graph.add_edge(0, NODES, weight=2.5)
    graph.delete_edges([0])
    found, whole = cdbn.communities(store), cdbn.communities(graph)
    assert by_name(found) == by_name(whole) and found.modularity == whole.modularity


def test_a_numbered_store_of_the_last_release_is_used_again(store, tmp_path):
    path = tmp_path / "graph"
    ends = {"source_number": np.array([0, 1]), "target": np.array([1, 2])}
    cdbn._npz.write(path, {name: cdbn._npz.stream(array) for name, array in ends.items()})
    flags = ["--source-column=source_number", "--target-column=target", f"--store={store}"]
    subprocess.run([os.environ["CDBN_BINARY"], "ingest", "-q", path, *flags], check=True)
    found = cdbn.communities([("01", "02"), ("02", "03")], store=store)
    assert found.to_sets() == [{"01", "02", "03"}] and '"03"' in found.report().html


def test_an_update_has_every_key(store, tmp_path):
    cdbn.communities([("a", "b", 2)], store=store)
    path = as_file([("a", "b", 1)], tmp_path)
    assert cdbn.update(store, add=path).repeated is False
    with pytest.warns(cdbn.Doubt, match="already"):
        done = cdbn.update(store, add=path)
    assert done.repeated is True and not done.changed
    assert all(
        getattr(done, key) == done.summary[key] for key in done.summary.keys() - {"warnings"}
    )


def test_nodes_that_a_store_spells_alike_are_a_doubt(store):
    cdbn.communities([(1, 2)], store=store)
    with pytest.warns(cdbn.Doubt, match="1 and '1' are one node"):
        assert cdbn.update(store, add=networkx.Graph([(1, 3), ("1", 4)])).nodes == 4


@pytest.mark.parametrize("form", [list, iter, np.array, pandas.Series])
@pytest.mark.parametrize("names", [[5, 30, 4, 1, 2], ["node", '# "a",\tb', "é\nf", "x", "y"]])
def test_removed_nodes_leave_the_rest(store, form, names):
    cdbn.communities(list(zip(names, names[1:])), store=store)
    done = cdbn.update(store, remove_nodes=form(names[:3]))
    assert (done.removed_nodes, done.removed, done.nodes) == (3, 3, 2)
    assert set(cdbn.communities(store).nodes) == set(names[3:])
    for wrong in (7, [True], [1.5], pandas.DataFrame({"x": [1]})):
        with pytest.raises(cdbn.InputError):
            cdbn.update(store, remove_nodes=wrong)


def test_a_matrix_adds_its_values_once(matrix, store):
    cdbn.communities(matrix, store=store)
    more = sparse.coo_matrix(([2.0, 2.0], ([0, 301], [301, 0])), shape=(303, 303))
    done = cdbn.update(store, add=more)
    assert (done.added, done.new_nodes, done.nodes) == (1, 3, 303)
    with pytest.warns(cdbn.Doubt, match="already"):
        assert not cdbn.update(store, add=more).changed
    assert cdbn.update(store, add=more, again=True).already_there == 1
    matrix = matrix.copy()
    matrix.resize(303, 303)
    assert cdbn.communities(store).modularity == cdbn.communities(matrix + 2 * more).modularity


def test_what_cannot_be_updated(store, tmp_path):
    cdbn.communities(networkx.grid_2d_graph(3, 3), store=store)
    with pytest.raises(cdbn.InputError, match="numbers in place"):
        cdbn.update(store, add=[(0, 1)])
    store = tmp_path / "weighted.cdbn"
    cdbn.communities([("a", "b", 2)], store=store)
    with pytest.raises(cdbn.InputError, match="integers or strings"):
        cdbn.update(store, add=[((0, 0), "a", 1)])
    with pytest.raises(cdbn.Error, match="unit_weights=True"):
        cdbn.update(store, add=[("a", "c")])
    assert cdbn.update(store, add=[("a", "c")], unit_weights=True).added == 1
    with pytest.warns(cdbn.Doubt, match="no edges"):
        assert not cdbn.update(store, add=[], remove=np.empty((0, 2))).changed


def test_numbers_are_kept_on_every_level(nested):
    graph = networkx.relabel_nodes(nested, lambda node: f"n{node}")
    first = cdbn.communities(graph, levels=True)
    # A new largest group would shift every number.
    graph.add_edges_from(networkx.complete_graph([f"a{n}" for n in range(14)]).edges)
    found = cdbn.communities(graph, levels=True, init=first, keep_numbers=True)
    old = len(first.nodes)
    assert np.array_equal(found.labels[:old], first.labels)
    assert np.array_equal(found.levels[:, :old], first.levels)
    assert set(found.labels[old:]) == {first.communities}
    new = pandas.DataFrame(found.mapping).query("column == 'community' and status != 'unchanged'")
    assert new[["status", "new", "new_size"]].values.tolist() == [["new", first.communities, 14]]
    assert found.changes["kept_nodes"] == old
    again = cdbn.communities(graph, levels=True, init=first.to_pandas(), keep_numbers=True)
    assert again.to_pandas().equals(found.to_pandas())


def test_numbers_of_a_series_are_kept():
    graph = networkx.Graph([("a", "b"), ("c", "d")])
    init = pandas.Series({"a": 70, "b": 70, "c": None})
    assert cdbn.communities(graph, init=init, keep_numbers=True).labels.tolist() == [70, 70, 71, 71]
