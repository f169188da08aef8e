"""Errors and warnings have a kind, and name keywords, never flags or temporary files."""
import itertools
import os
import pickle
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cdbn

GRAPH = nx.les_miserables_graph()
PAIRS = np.array([[1, 2], [2, 3], [3, 4], [4, 1]])


def check_wording(text, scratch):
    assert not re.search(r"--\w|cdbn (run|ingest|update)|\.tsv|/dev/null|\.cdbn", text), text
    assert str(scratch) not in text and "cdbn-" not in text


def outcome(scratch, function, *args, **options):
    """Return the error, or else the first warning, once all that was said has been checked."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            done, said = function(*args, **options), []
        except cdbn.Error as error:
            done, said = None, [error]
    said += [warning.message for warning in caught]
    for message in said:
        check_wording(f"{message} {message.fields}", scratch)
        copy = pickle.loads(pickle.dumps(message))
        assert (str(copy), copy.kind, copy.fields) == (str(message), message.kind, message.fields)
    if done is not None:
        check_wording("\n".join(done.log), scratch)
        assert done.warnings == [{"kind": m.kind, "text": str(m), "fields": m.fields} for m in said]
        assert {warning.filename for warning in caught} == {__file__}
    return said[0]


@pytest.mark.parametrize(
    "options, kind, words",
    [
        ({"max_sise": 1}, "usage", "no option 'max_sise': did you mean 'max_size'?"),
        ({"force": True}, "usage", "no option 'force'"),
        ({"seed": True}, "usage", "seed: expected"),
        ({"no_split": 3}, "usage", "no_split: "),
        ({"mem": "lots"}, "usage", 'mem: "lots" is not a size'),
        ({"method": "x"}, "usage", "method must be one of"),
        ({"objective": "cpm"}, "usage", "objective='cpm' needs a resolution"),
        ({"min_size": 5, "max_size": 2}, "usage", "min_size=5 is above max_size=2"),
        ({"keep_numbers": True}, "usage", "keep_numbers=True goes with init"),
        ({"lpac_c": 1}, "usage", "lpac_c goes with method='lpac'"),
        ({"slurm_tasks": 3}, "usage", "go with slurm=True"),
        ({"store": "."}, "usage", "current folder"),
        ({"mem": 1}, "too-little-memory", "use mem='"),
        ({"max_rounds": 1}, "not-converged", "max_rounds ended"),
        ({"init": {}}, "bad-input", "init gives no node"),
        ({"init": {"x": 1}}, "nodes-differ", "'x'"),
        ({"init": {"Myriel": 1, "x": 2}}, "unknown-nodes", "in init, which"),
        ({"init": [{"Myriel"}, {"Myriel"}]}, "bad-input", "'Myriel' more than one"),
        ({"init": {"Myriel": "a"}, "keep_numbers": True}, "failure", "keep_numbers=True can"),
    ],
)
def test_options(options, kind, words, scratch):
    said = outcome(scratch, cdbn.communities, GRAPH, **options)
    assert said.kind == kind and words in str(said)


@pytest.mark.parametrize(
    "graph, options, kind, words",
    [
        (sparse.csr_matrix([[0, -1], [1, 0]]), {}, "bad-input", "graph: the entry [0, 1]"),
        (sparse.csr_matrix([[0, 1j], [1, 0]]), {}, "no-weights", "weighted=False"),
        ([("a", "b", 0)], {}, "zero-weights", "weighted=False"),
        ([("a", "b", 1e200)], {}, "bad-input", "'a' to 'b'"),
        (PAIRS, {"init": {"a": 1}}, "nodes-differ", "none of the nodes of init"),
        (PAIRS, {"init": {1: 1, 9: 1}}, "unknown-nodes", "in init, which"),
        (nx.DiGraph([(1, 2)]), {}, "directed", "direction"),
        ([(1, "1")], {}, "mixed-types", "1 and '1'"),
        ("1 2\n2 3\n4\n5 6\n", {}, "bad-input", "skip_incomplete=True skips"),
        ("1 2\n2 3\n", {"weighted": True}, "no-weights", "missing"),
        ("1 2\n2 3\n", {"header": True, "no_header": True}, "usage", "header=True and no_header"),
        ("#a,#b\n#b,#c\n", {}, "bad-input", "hash_ids=True reads"),
        ("a b\nb NA\nc d\n", {}, "missing-ids", "line 2"),
        ("0 1 1 0 0\n1 0 1 0 0\n1 1 0 1 0\n0 0 1 0 1\n0 0 0 1 0\n", {}, "bad-input", "='matrix'"),
        (
            "".join(f"{i},{i * 7 % 41 + 1000},{i * i % 53 + 5000}\n" for i in range(200)),
            {},
            "unclear-columns",
            "source_column=2, target_column=3",
        ),
    ],
    ids=itertools.count(),
)
def test_graphs(graph, options, kind, words, scratch, tmp_path):
    if isinstance(graph, str):
        (tmp_path / "g.txt").write_text(graph)
        graph = tmp_path / "g.txt"
    said = outcome(scratch, cdbn.communities, graph, **options)
    assert said.kind == kind and words in str(said)


def test_stores_and_updates(scratch, tmp_path):
    store = tmp_path / "kept"
    cdbn.communities([("a", "b", 1), ("b", "c", 1)], store=store)
    assert outcome(scratch, cdbn.communities, PAIRS, store=store).kind == "store-exists"
    said = outcome(scratch, cdbn.communities, store, header=True)
    assert "format, weighted=True and store go with" in str(said)
    cdbn.update(store, add=[("a", "b", 5)])
    table = pd.DataFrame({"x": ["a"], "y": ["c"], "weight": [0]})
    columns = {"source_column": "x", "target_column": "y"}
    for options, kind, words in [
        ({"add": [("a", "b", 5)]}, "repeated-update", "again=True"),
        ({"add": table, "remove": [], **columns}, "no-edges", "remove has no edges"),
        ({"add": [("a", "z")]}, "no-weights", "unit_weights=True"),
        ({"remove": [("b", "c"), ("z", "a")]}, "unknown-nodes", "in remove, which"),
        ({"add": [("a", "b", 5)]}, "added-before", "of add before"),
        ({"remove_nodes": ["z"]}, "unknown-nodes", "of remove_nodes"),
        ({"add": [("a", "b", 1)], "bipartite": True}, "failure", "leave out bipartite=True"),
        ({"add": [("a", "b", 1)], "refine": True}, "usage", "no option 'refine'"),
    ]:
        said = outcome(scratch, cdbn.update, store, **options)
        assert said.kind == kind and words in str(said)
    (store / "ids.rec").unlink()
    assert outcome(scratch, cdbn.communities, store).kind == "damaged"


def test_a_changed_source_and_its_remedy(scratch, tmp_path):
    path, store = tmp_path / "g.txt", tmp_path / "kept"
    path.write_text("1 2\n")
    cdbn.communities(path, store=store)
    path.write_text("1 2\n2 3\n")
    said = outcome(scratch, cdbn.communities, store)
    assert (said.kind, said.fields) == ("source-changed", {"path": str(path), "store": str(store)})
    assert cdbn.communities(path, store=store).edges == cdbn.communities(store).edges == 2


def test_the_memory_that_an_error_names_is_enough():
    with pytest.raises(cdbn.Error) as caught:
        cdbn.communities(PAIRS, mem="1MB")
    assert cdbn.communities(PAIRS, mem=caught.value.fields["need"]).edges == 4


def test_the_callers_text_is_never_reworded(tmp_path):
    path = tmp_path / "--force --max-size cdbn run.txt"
    with pytest.raises(cdbn.InputError, match=re.escape(str(path))) as caught:
        cdbn.communities(path, store=tmp_path / "kept")
    assert caught.value.fields == {"path": str(path)}
    with pytest.raises(cdbn.InputError, match='^method .*"--max-size"$'):
        cdbn.communities(PAIRS, method="--max-size")


def test_notices_name_the_callers_nodes_and_no_layout(scratch, capfd):
    init = {node: 0 for node in GRAPH if node != "Cosette"}
    found = cdbn.communities(GRAPH, init=init, keep_numbers=True, progress=True)
    assert capfd.readouterr().err.splitlines() == found.log
    assert len(found.log) == 2 and found.log[1].endswith("1, such as 'Cosette'")
    check_wording("\n".join(found.log), scratch)


def test_relative_paths_are_the_callers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CDBN_BINARY", os.path.relpath(os.environ["CDBN_BINARY"]))
    monkeypatch.setenv("CDBN_WORK_DIR", "work")
    (tmp_path / "g.txt").write_text("1 2\n2 3\n")
    (tmp_path / "old.txt").write_text("1 0\n2 0\n3 0\n")
    found = cdbn.communities("g.txt", init="old.txt", mapping="map.txt", keep_numbers=True)
    cdbn.communities("g.txt", store="kept", work_dir="other")
    found.report("page.html")
    assert {"map.txt", "work", "other", "kept", "page.html"} <= set(os.listdir())


def test_a_crash_is_reported_whole(tmp_path, monkeypatch):
    program = tmp_path / "crashing"
    program.write_text("#!/bin/sh\nprintf 'panic: oh\\n\\n42\\nmain.go:1\\n' >&2; exit 2\n")
    program.chmod(0o755)
    monkeypatch.setenv("CDBN_BINARY", str(program))
    with pytest.raises(cdbn.Error, match="(?s)crashed.*panic: oh.*main.go") as caught:
        cdbn.communities(PAIRS)
    assert not isinstance(caught.value, cdbn.InputError)
