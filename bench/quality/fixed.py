"""The table of docs/quality.md: --fixed beside NetworkX's label spreading.

In each graph's largest component, 1% of each known group is fixed, and at least 2 nodes. Accuracy
is the share of the other nodes there that get their own group's label.
"""
from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean
from typing import Protocol

import networkx

IN_VIEW = "amazon-photo as citeseer eurosis lastfm legislators polblogs pubmed usps wiki".split()
DRAWS = 10  # a graph's figure varies by several points from one draw to the next
COLUMNS = ["`--fixed`", "its surer half", "its other half", "label spreading"]


class Bench(Protocol):
    data: Path
    work: Path

    def run(self, *args: object) -> object:
        ...

    def write(self, name: str, rows: Iterable[tuple[object, object]]) -> Path:
        ...

    def lfr(self, *values: float) -> tuple[Path, Path]:
        ...

    def planted(self, nodes: int, groups: int, degree: int, mixing: float) -> tuple[Path, Path]:
        ...


def read_pairs(path: Path) -> list[list[str]]:
    lines = path.read_text().splitlines()
    return [line.split(None, 1) for line in lines if line.strip() and not line.startswith("#")]


def draw(truth: dict[str, str], seed: int) -> dict[str, str]:
    groups: dict[str, list[str]] = {}
    for node, label in truth.items():
        groups.setdefault(label, []).append(node)
    rng = random.Random(seed)
    return {
        node: label
        for label, nodes in groups.items()
        for node in rng.sample(nodes, min(len(nodes), max(2, round(len(nodes) / 100))))
    }


def label_spreading(graph: networkx.Graph, known: dict[str, str]) -> dict[str, str]:
    for node, facts in graph.nodes.items():
        facts.clear()
        if node in known:
            facts["label"] = known[node]
    method = networkx.algorithms.node_classification.local_and_global_consistency
    return dict(zip(graph, method(graph, alpha=0.9, max_iter=30)))


def accuracies(b: Bench, edges: Path, groups: Path) -> list[float]:
    graph = networkx.Graph((u, rest.split()[0]) for u, rest in read_pairs(edges))
    graph.remove_edges_from(list(networkx.selfloop_edges(graph)))
    graph.remove_nodes_from(set(graph) - max(networkx.connected_components(graph), key=len))
    truth = {node: label for node, label in read_pairs(groups) if node in graph}
    b.run("ingest", b.write("largest.txt", graph.edges), "--store", "g.cdbn", "--force")
    found = []
    for seed in range(1, DRAWS + 1):
        known = draw(truth, seed)
        path = b.write("known.tsv", [("node", "label"), *known.items()])
        b.run("run", "g.cdbn", "--fixed", path, "-o", "r.tsv")
        rows = [line.split("\t") for line in (b.work / "r.tsv").read_text().splitlines()[1:]]
        rows = [row for row in rows if row[0] in truth and row[0] not in known]
        rows.sort(key=lambda row: -float(row[3]))
        right = [label == truth[node] for node, _, label, _ in rows]
        theirs, half = label_spreading(graph, known), len(right) // 2
        peer = [theirs[node] == truth[node] for node, *_ in rows]
        found.append([mean(hits) for hits in (right, right[:half], right[half:], peer)])
    return [mean(column) for column in zip(*found)]


def table(b: Bench, title: str, graphs: dict[str, Callable[[], tuple[Path, Path]]]) -> None:
    print(f"\n| {title} | {' | '.join(COLUMNS)} |\n|---{'|--:' * len(COLUMNS)}|")
    rows = []
    for name, files in graphs.items():
        rows.append(accuracies(b, *files()))
        print(f"| {name} | {' | '.join(f'{x:.3f}' for x in rows[-1])} |", flush=True)
    print(f"| **mean** | {' | '.join(f'**{mean(column):.3f}**' for column in zip(*rows))} |")


def fixed(b: Bench) -> None:
    def shared(stem: str) -> Callable[[], tuple[Path, Path]]:
        return lambda: (b.data / f"{stem}.edges", b.data / f"{stem}.truth")

    table(b, "Graph", {name: shared(f"labelled/{name}") for name in IN_VIEW})
    held_out = {name: shared(f"labelled/{name}") for name in ["dolphins", "polbooks"]}
    held_out["LFR, sparse"] = lambda: b.lfr(10000, 6, 60, 20, 200, 0.4)
    held_out["LFR, sizes 20 to 1,000"] = lambda: b.lfr(10000, 15, 200, 20, 1000, 0.5)
    held_out["4 planted groups"] = lambda: b.planted(8000, 4, 10, 0.3)
    table(b, "Graph, held out", held_out)
