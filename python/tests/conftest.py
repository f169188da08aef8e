"""The expected answers come from the command itself, run on a text file of the same graph."""
import csv
import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
os.environ.setdefault("CDBN_BINARY", str(ROOT / "bin/cdbn"))

NODES = 300
ISOLATED = [0, 17, NODES - 1]

# Any other warning fails a test. This one is due where a noisy or a tiny graph is refined.
weak = pytest.mark.filterwarnings("ignore:the evidence for these communities is weak:cdbn.Doubt")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Fail any test after which a temporary file is left, or one in the current folder."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(folder)
    yield folder
    assert list(folder.iterdir()) == []


@pytest.fixture(scope="session")
def edges():
    """Weighted edges of groups so noisy that the answer depends on the order of the nodes."""
    rng = np.random.default_rng(1)
    groups = np.arange(NODES) % 10
    chance = np.where(groups[:, None] == groups, 0.14, 0.015)
    chance[ISOLATED] = chance[:, ISOLATED] = 0
    pairs = rng.permutation(np.argwhere(np.triu(rng.random(chance.shape) < chance, 1)))
    return [(u, v, int(rng.integers(1, 40)) / 8) for u, v in pairs.tolist()]


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    """Return a function from rows and flags to the result file's columns, and the JSON."""
    answers = {}

    def run(rows, *flags):
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        if (text, flags) not in answers:
            folder = tmp_path_factory.mktemp("command")
            (folder / "g.tsv").write_text(text)
            words = [os.environ["CDBN_BINARY"], "run", "g.tsv", "--no-header", "--json", *flags]
            summary = json.loads(subprocess.check_output([*words, "-q"], cwd=folder))
            with open(folder / "g.communities.tsv", newline="") as file:
                table = list(csv.DictReader(file, delimiter="\t"))
            columns = {key: {r["node"]: int(r[key]) for r in table} for key in list(table[0])[1:]}
            answers[text, flags] = columns, summary
        return answers[text, flags]

    return run


@pytest.fixture(scope="session")
def whole(edges):
    """The rows of the graph with its isolated nodes, which an edge list gives as self-loops."""
    return edges + [(node, node, 1) for node in ISOLATED]


@pytest.fixture(scope="session")
def matrix(edges):
    from scipy import sparse

    u, v, w = zip(*edges)
    return sparse.csr_matrix((w + w, (u + v, v + u)), shape=(NODES, NODES))


@pytest.fixture(scope="session")
def nested():
    """A NetworkX graph of 6 groups, each of 6 smaller groups of 10 nodes."""
    import networkx

    small, large = np.arange(360) // 10, np.arange(360) // 60
    chance = np.select([small[:, None] == small, large[:, None] == large], [0.9, 0.06], 0.002)
    links = np.triu(np.random.default_rng(1).random(chance.shape) < chance, 1)
    return networkx.Graph(np.argwhere(links).tolist())


def by_name(found):
    return dict(zip(map(str, found.nodes), found.labels.tolist()))
