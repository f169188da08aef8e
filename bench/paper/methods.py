"""Runs one method on one graph, and scores the result with `cdbn eval`."""

import gzip
import json
import multiprocessing
import random
import shutil
import subprocess
import time
from functools import cached_property
from pathlib import Path

try:
    import igraph
except ModuleNotFoundError:
    igraph = None

# The flags of `cdbn run` for the methods that are ours.
OURS = {
    name: ["--method", name.lower()]
    for name in ["G-CN", "G-CC", "G-R", "G-1", "I-CN", "I-CC", "I-R", "LPA", "LPAc"]
} | {"G-CN, random order": ["--schedule", "random"]}

PEERS = {
    "Infomap": lambda graph: graph.community_infomap(trials=1),
    "Louvain": lambda graph: graph.community_multilevel(),
    "Fast greedy": lambda graph: graph.community_fastgreedy().as_clustering(),
}


class Cdbn:
    """The binary under test."""

    def __init__(self, path):
        self.path = Path(path).resolve()

    def __call__(self, *args):
        done = subprocess.run([self.path, *map(str, args), "--json", "--quiet"], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"cdbn {' '.join(map(str, args))} failed:\n{done.stderr}")
        return json.loads(done.stdout)


def read_pairs(path):
    """Yields the edges of a SNAP or Pajek file as pairs of IDs."""
    labels, in_vertices = {}, False
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        for fields in map(str.split, lines):
            if not fields or fields[0].startswith("#"):
                continue
            if fields[0].startswith("*"):
                in_vertices = fields[0].lower() == "*vertices"
            elif in_vertices:
                labels[fields[0]] = fields[1].strip('"')
            else:
                yield labels.get(fields[0], fields[0]), labels.get(fields[1], fields[1])


def write_result(path, rows):
    path.write_text("node\tcommunity\n" + "".join(f"{node}\t{community}\n" for node, community in rows))


def read_result(path):
    return dict(line.split("\t") for line in path.read_text().splitlines()[1:])


class Case:
    """A graph with its truth, and a folder to work in."""

    def __init__(self, cdbn, edges, truth, folder):
        self.cdbn, self.edges, self.truth, self.folder = cdbn, edges, truth, folder
        self.result = folder / "result.tsv"
        self.store = folder / "graph.cdbn"
        cdbn("ingest", edges, "--store", self.store, "--force")

    @cached_property
    def graph(self):
        return igraph.Graph.TupleList(read_pairs(self.edges)).simplify()

    def run(self, method, seed, time_limit):
        """Returns the method's figures, or None if it ran out of time or needs igraph, which is missing."""
        if method in PEERS and not igraph:
            return None
        figures = self._ours(method, seed) if method in OURS else self._peer(method, seed, time_limit)
        return figures and figures | self.score()

    def score(self, *flags):
        """Scores the latest result."""
        scores = self.cdbn("eval", self.result, "--truth", self.truth, "--no-store", *flags)
        return {key: scores[key] for key in ("communities", "nmi", "ami")}

    def score_shuffled(self, seed):
        """Scores the latest result with its nodes dealt at random into the same sizes."""
        result = read_result(self.result)
        communities = list(result.values())
        random.Random(seed).shuffle(communities)
        write_result(self.result, zip(result, communities))
        return self.score()

    def _ours(self, method, seed):
        # A fresh copy has no counts yet, so that a method that needs them pays for them.
        fresh = shutil.copytree(self.store, self.folder / "fresh.cdbn")
        run = self.cdbn("run", fresh, *OURS[method], "--no-split", "--seed", seed, "--threads", 1, "-o", self.result)
        shutil.rmtree(fresh)
        return {"ms": 1000 * run["seconds"]}

    def _peer(self, method, seed, time_limit):
        # igraph cannot be interrupted reliably, so it runs in a process of its own.
        context = multiprocessing.get_context("fork")
        answers, sender = context.Pipe(duplex=False)
        child = context.Process(target=_run_peer, args=(method, self.graph, seed, sender))
        child.start()
        sender.close()
        try:
            if not answers.poll(time_limit):
                return None
            seconds, membership = answers.recv()
        finally:
            child.kill()
            child.join()
        write_result(self.result, zip(self.graph.vs["name"], membership))
        return {"ms": 1000 * seconds}


def _run_peer(method, graph, seed, sender):
    random.seed(seed)
    start = time.perf_counter()
    membership = PEERS[method](graph).membership
    sender.send((time.perf_counter() - start, membership))
