"""Time cdbn and igraph's Leiden from a sparse matrix to labels, at resolution 1.

The graph joins each of many generated points to its nearest neighbours, as single-cell
tools do. igraph scores both results. docs/performance.md has the figures.
"""
import argparse
import os
import random
import time
from pathlib import Path

import igraph
import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

import cdbn

NEIGHBOURS = 15
CLOUDS = 30
DIMENSIONS = 6


def neighbour_graph(points):
    """Return a symmetric matrix for overlapping Gaussian clouds, in random order."""
    rng = np.random.default_rng(1)
    cloud = rng.choice(CLOUDS, points, p=rng.dirichlet(np.full(CLOUDS, 2)))
    places = rng.normal(0, 3, (CLOUDS, DIMENSIONS))[cloud]
    places += rng.normal(size=places.shape)
    tree = cKDTree(places)
    # Queries in the tree's own order are much quicker. Each point finds itself first.
    distances, nearest = tree.query(places[tree.indices], NEIGHBOURS + 1, workers=-1)
    weights = np.exp(-distances[:, 1:] / distances[:, -1:]).astype(np.float32)
    ends = np.repeat(tree.indices, NEIGHBOURS), nearest[:, 1:].ravel()
    matrix = sparse.csr_matrix((weights.ravel(), ends), shape=(points, points))
    return matrix.maximum(matrix.T)


def to_igraph(matrix):
    upper = sparse.triu(matrix, format="coo")
    edges = zip(upper.row.tolist(), upper.col.tolist())
    return igraph.Graph(matrix.shape[0], edges, edge_attrs={"weight": upper.data.tolist()})


def timed(work):
    """Return work's result, its seconds, and its CPU seconds with those of children."""
    began, cpu = time.perf_counter(), sum(os.times()[:4])
    result = work()
    return result, time.perf_counter() - began, sum(os.times()[:4]) - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--out", type=Path, default=Path("bench/out"), help="keeps the graph")
    args = parser.parse_args()
    saved = args.out / f"neighbours-{args.points}.npz"
    if not saved.exists():
        args.out.mkdir(parents=True, exist_ok=True)
        sparse.save_npz(saved, neighbour_graph(args.points), compressed=False)
    matrix = sparse.load_npz(saved)

    random.seed(1)  # igraph draws from Python's generator
    found, *ours = timed(lambda: cdbn.communities(matrix, resolution=1))
    graph, *building = timed(lambda: to_igraph(matrix))
    theirs, *leiden = timed(lambda: graph.community_leiden("modularity", weights="weight"))

    print(f"{graph.vcount():,} nodes, {graph.ecount():,} edges, igraph {igraph.__version__}\n")
    print("| | Seconds | CPU seconds | Modularity |\n|---|--:|--:|--:|")
    for name, (seconds, cpu), labels in [
        ("cdbn, from the matrix", ours, found.labels.tolist()),
        ("igraph, from the matrix", np.add(building, leiden), theirs.membership),
        ("igraph, Leiden alone", leiden, theirs.membership),
    ]:
        modularity = graph.modularity(labels, weights="weight")
        print(f"| {name} | {seconds:.1f} | {cpu:.1f} | {modularity:.4f} |")
    print("\ncdbn's phases:", {name: round(s, 1) for name, s in found.phase_seconds.items()})


if __name__ == "__main__":
    main()
