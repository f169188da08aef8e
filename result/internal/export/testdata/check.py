"""Checks the exports in a folder with NetworkX, igraph and the csv module.

case.json has the graph's names and edges, each node's label, and the label of
the community in the file "subgraph". Every expected value is worked out here.
"""
import collections
import csv
import json
import math
import os
import re
import sys

import igraph
import networkx as nx

os.chdir(sys.argv[1])
with open("case.json", encoding="utf-8") as f:
    case = json.load(f)
names, weighted = case["names"], case["weighted"]
label = dict(zip(names, case["labels"]))
G = nx.Graph()
G.add_nodes_from(names)
G.add_weighted_edges_from((names[int(u)], names[int(v)], w) for u, v, w in case["edges"])
groups = collections.defaultdict(list)
for name in names:
    groups[label[name]].append(name)
order = sorted(groups, key=lambda c: -len(groups[c]))


def same(got, want, what):
    if isinstance(want, dict):
        same(sorted(got), sorted(want), what)
        for key in want:
            same(got[key], want[key], (what, key))
    elif isinstance(want, float):
        assert math.isclose(float(got), want, rel_tol=1e-9, abs_tol=1e-12), (what, got, want)
    else:
        assert got == want, (what, got, want)


def rows(path, **dialect):
    with open(path, newline="", encoding="utf-8") as f:
        return list(csv.reader(f, strict=True, **dialect))


def table(path):
    """Returns the rows, with no cell a formula, less the apostrophes that saw to that."""
    headings, *body = rows(path)
    for row in body:
        for cell in row:
            if cell.strip().startswith(tuple("=+-@")):
                float(cell)
        yield dict(zip(headings, (re.sub(r"^'(?=['\s]*[-=+@])", "", cell) for cell in row), strict=True))


def in_xml(name):
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", name)


def weight_of(node, inside):
    return float(sum(e["weight"] for other, e in G[node].items() if (label[other] == label[node]) == inside))


def leaving(node):
    return sum(label[other] != label[node] for other in G[node])


def share(node):
    return weight_of(node, False) / G.degree(node, "weight") if G[node] else 0.0


def figures(c):
    members = groups[c]
    sub, cut = G.subgraph(members), nx.cut_size(G, members)
    want = {
        "size": float(len(members)),
        "boundary_nodes": float(len(nx.node_boundary(G, set(G) - set(members)))),
        "internal_edges": float(sub.size()),
        "external_edges": float(cut),
        "density": float(nx.density(sub)),
        "conductance": nx.conductance(G, members, weight="weight") if cut else 0.0,
        "best_connected": max(members, key=lambda node: weight_of(node, True)),
    }
    if weighted:
        want |= {"internal_weight": float(sub.size("weight")), "external_weight": float(nx.cut_size(G, members, weight="weight"))}
    return want


def graphml(path):
    """Returns the graph with its labels for nodes, once both libraries agree on it."""
    got, other = nx.read_graphml(path), igraph.Graph.Read_GraphML(path)
    same(type(got), nx.Graph, path)
    same((other.vs["label"], other.ecount()), ([text for _, text in got.nodes("label")], got.size()), path)
    if not case["awkward"]:
        same(list(got), other.vs["label"], (path, "ids"))
    return nx.relabel_nodes(got, dict(got.nodes("label")))


same(rows("cmty", delimiter="\t"), [groups[c] for c in order], "cmty")
same(rows("clu"), [[f"*Vertices {len(names)}"]] + [[str(order.index(label[n]) + 1)] for n in names], "clu")
same(list(table("csv")), [{"Id": n, "Label": n, "community": label[n]} for n in names], "csv")

boundary = list(table("boundary"))
same([row["node"] for row in boundary], [n for n in names if leaving(n)], "boundary")
for row in boundary:
    n = row["node"]
    want = {"node": n, "community": label[n], "external_share": share(n),
            "internal_edges": str(G.degree(n) - leaving(n)), "external_edges": str(leaving(n))}
    if weighted:
        want |= {"internal_weight": weight_of(n, True), "external_weight": weight_of(n, False)}
    same(row, want, ("boundary", n))

summary, quotient = list(table("summary")), graphml("graphml")
same(list(quotient), [in_xml(c) for c in order], "graphml")
for row, c in zip(summary, order, strict=True):
    want = figures(c)
    same(row, want | {"community": c}, ("summary", c))
    same(quotient.nodes[in_xml(c)], want | {"label": in_xml(c), "best_connected": in_xml(want["best_connected"])}, ("graphml", c))
for i, a in enumerate(order):
    for b in order[:i]:
        want = {"edges": nx.cut_size(G, groups[a], groups[b]), "weight": float(nx.cut_size(G, groups[a], groups[b], "weight"))}
        same(quotient.get_edge_data(in_xml(a), in_xml(b), {"edges": 0, "weight": 0}), want, ("graphml", a, b))

members, sub = groups[case["chosen"]], graphml("subgraph")
same(list(sub), [in_xml(n) for n in members], "subgraph")
same(sub.size(), G.subgraph(members).size(), "subgraph")
for n in members:
    same(sub.nodes[in_xml(n)], {"label": in_xml(n), "boundary": leaving(n) > 0, "external_edges": leaving(n), "external_share": share(n)}, n)
for u, v, edge in G.subgraph(members).edges(data=True):
    same(sub.edges[in_xml(u), in_xml(v)], edge if weighted else {}, ("subgraph", u, v))
