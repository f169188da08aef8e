"""A table about the nodes. The expected counts, shares and medians come from pandas."""
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cdbn

SIZE, GROUPS = 40, 4


def caves(name):
    graph = nx.relabel_nodes(nx.caveman_graph(GROUPS, SIZE), name)
    return cdbn.communities(graph), list(graph)


def people(nodes):
    rng, cave = np.random.default_rng(1), np.arange(len(nodes)) // SIZE
    lands = np.array(["Finland", "=1+1", 'a\t"b"\nc', "שלום"])
    land = np.where(rng.random(len(nodes)) < 0.85, lands[cave], rng.choice(lands, len(nodes)))
    frame = pd.DataFrame(
        {
            "who": nodes,
            "land, of birth": land,
            "shuffled": rng.permutation(land),
            "score": rng.normal(cave, 1),
            "age": pd.Categorical(cave + 20),
            "name": [f"Mx {number}" for number in range(len(nodes))],
        }
    )
    frame.loc[::7, ["land, of birth", "score"]] = None
    return frame.iloc[5:].sample(frac=1, random_state=1)


@pytest.mark.parametrize("name", [lambda u: 500 - u, "n {}".format, lambda u: (u, "x")])
def test_profiles_are_those_of_pandas(name):
    found, nodes = caves(name)
    frame = people(nodes)
    got = found.profiles(frame)
    community = frame["who"].map(dict(zip(found.nodes.tolist(), found.labels)).get)
    want = []
    for label, own in frame.groupby(community):
        for column in ["land, of birth", "score", "age"]:
            here, overall = own[column].dropna(), frame[column].dropna()
            if column == "score":
                want.append([label, column, "median", len(here), here.median(), overall.median()])
            else:
                value = here.mode()[0]
                has = here == value
                shares = has.mean(), (overall == value).mean()
                want.append([label, column, str(value), has.sum(), *shares])
    assert list(got) == ["community", "column", "value", "members", "share", "overall_share"]
    assert got.sort_values("community", kind="stable").values.tolist() == want


def test_every_form_of_a_table_gives_the_same(tmp_path):
    found, nodes = caves(int)
    frame = people(nodes)
    want = found.profiles(frame)
    frame.to_csv(tmp_path / "people.csv.gz")
    frame.to_csv(tmp_path / "people.csv", sep=";", decimal=",", index=False)
    last = frame[frame.columns[::-1]].rename(columns={"who": "node"})
    for table in frame.set_index("who"), frame.set_index("who").rename_axis(None), last:
        got = found.profiles(table).sort_values(["community", "column"])
        assert got.values.tolist() == want.sort_values(["community", "column"]).values.tolist()
    for path in tmp_path / "people.csv.gz", str(tmp_path / "people.csv"):
        got = found.profiles(path)
        assert got[got.column != "age"].equals(want[want.column != "age"])
    series = frame.set_index("who")["score"]
    medians = want[want.column == "score"].share.tolist()
    assert found.profiles(series).share.tolist() == medians
    assert found.profiles(series.to_dict()).share.tolist() == medians


def test_report_has_the_table():
    found, nodes = caves("n {}".format)
    report = found.report(nodes=people(nodes))
    assert '"Finland"' in report.html and '"Mx 9"' in report.html
    assert any("no row in nodes: 5 of 160" in line for line in report.log)


def test_wrong_tables_are_explained():
    found, nodes = caves("n {}".format)
    with pytest.raises(cdbn.InputError, match="none of the nodes of nodes, such as 'eve'"):
        found.profiles(pd.DataFrame({"who": ["eve"], "land": ["Peru"]}))
    with pytest.raises(cdbn.InputError, match="not a list"):
        found.report(nodes=[1])
    with pytest.warns(cdbn.Doubt, match="earlier row"):
        found.profiles(pd.concat([people(nodes)] * 2).rename(columns={"who": "node"}))
