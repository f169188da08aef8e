"""Print the tables of docs/quality.md: G-CN and --refine beside igraph's Leiden and Infomap.

Every partition is scored by cdbn eval, and every figure is a mean over seeds.
"""
import argparse
import gzip
import json
import os
import random
import subprocess
from pathlib import Path
from statistics import mean

import igraph
from counted import counted, counted_planted
from deduplication import deduplication
from fixed import fixed

HALVES = {
    "in view during the design": ["karate", "football", "polblogs", "lastfm", "school", "usps", "citeseer", "wiki"],
    "held out": ["dolphins", "polbooks", "as", "email-Eu-core", "amazon-photo", "pubmed", "eurosis", "legislators"],
}
WEIGHTED = ["school", "yeast"]
OURS = {"G-CN": [], "`--refine`": ["--refine"], "best level": ["--levels"], "`--resolution 1`": ["--resolution", "1"]}
PEERS = {
    "Leiden": lambda graph: graph.community_leiden(objective_function="modularity", weights="weight"),
    "Infomap": lambda graph: graph.community_infomap(edge_weights="weight", trials=1),
}
METHODS = [*OURS, *PEERS]

# Nodes, mean degree, highest degree, smallest and largest community, mixing.
GENERATED = {
    "LFR, sparse": (20000, 6, 60, 10, 100, 0.4),
    "LFR, sizes 20 to 1,000": (20000, 15, 200, 20, 1000, 0.5),
    "LFR, sizes 100 to 1,000, mixing 0.6": (5000, 30, 200, 100, 1000, 0.6),
}


def read_graph(path):
    """Return the node IDs and the edges of an edge list or a Pajek file."""
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt") as lines:
        rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
    if rows[0][0] == "*Vertices":
        nodes = int(rows[0][1])
        return [row[1].strip('"') for row in rows[1 : nodes + 1]], [(int(row[0]) - 1, int(row[1]) - 1) for row in rows[nodes + 2 :]]
    number = {}
    pairs = [[number.setdefault(node, len(number)) for node in row[:2]] for row in rows]
    return list(number), pairs


class Bench:
    def __init__(self, args):
        self.cdbn, self.data, self.work = args.cdbn.resolve(), args.data.resolve(), args.work.resolve()
        self.seeds = range(1, args.seeds + 1)
        self.work.mkdir(parents=True, exist_ok=True)

    def run(self, *args):
        command = [self.cdbn, *map(str, args), "--quiet", "--json"]
        return json.loads(subprocess.run(command, cwd=self.work, check=True, stdout=subprocess.PIPE).stdout)

    def load(self, edges):
        """Make the store, and give igraph the very same graph."""
        weighted = Path(edges).stem in WEIGHTED
        made = self.run("ingest", edges, "--store", "g.cdbn", "--force", *["--weighted"] * weighted)
        self.ids, pairs = read_graph(edges)
        self.graph = igraph.Graph(len(self.ids), pairs)
        self.graph.es["weight"] = [float(line.split()[2]) for line in edges.read_text().splitlines()] if weighted else 1
        self.graph.simplify(combine_edges="max")
        assert (self.graph.vcount(), self.graph.ecount()) == (made["nodes"], made["edges"])

    def partition(self, method, seed):
        if method in OURS:
            made = self.run("run", "g.cdbn", "-o", "r.tsv", "--seed", seed, *OURS[method])
            return [["--level", level] for level in range(len(made.get("levels", [])))]
        random.seed(seed)  # igraph draws from Python's generator
        self.write("r.tsv", [("node", "community"), *zip(self.ids, PEERS[method](self.graph).membership)])

    def write(self, name, rows):
        (self.work / name).write_text("".join(f"{a}\t{b}\n" for a, b in rows))
        return self.work / name

    def scores(self, method, truths, seeds, by="ami"):
        """Return, for each seed, the scores against each truth."""
        found = []
        for seed in seeds:
            levels = self.partition(method, seed) or [[]]
            found.append([
                max((self.run("eval", "r.tsv", "--store", "g.cdbn", "--truth", truth, *level) for level in levels), key=lambda scores: scores[by])
                for truth in truths
            ])
        return found

    def ami(self, edges, truth):
        self.load(edges)
        return [mean(scores[0]["ami"] for scores in self.scores(method, [truth], self.seeds)) for method in METHODS]

    def planted(self, nodes, groups, degree, mixing, bipartite=False):
        """Write a graph of equal groups. A bipartite one has no triangle."""
        rng, edges = random.Random(1), []
        while len(edges) < nodes * degree // 2:
            u, inside = rng.randrange(nodes), rng.random() >= mixing
            v = rng.randrange(nodes)
            while (u % groups == v % groups) != inside or bipartite and (u // groups + v // groups) % 2 == 0:
                v = rng.randrange(nodes)
            edges.append((u, v))
        return self.write("g.txt", edges), self.write("g.truth", ((u, u % groups) for u in range(nodes)))

    def ring(self, cliques, size):
        nodes = cliques * size
        edges = [(u, v) for u in range(nodes) for v in range(u - u % size, u)]
        edges += [(u, (u + size + 1) % nodes) for u in range(0, nodes, size)]
        return self.write("g.txt", edges), self.write("g.truth", ((u, u // size) for u in range(nodes)))

    def lfr(self, *values):
        flags = ["--nodes", "--avg-degree", "--max-degree", "--min-community", "--max-community", "--mixing"]
        self.run("generate", "lfr", "-o", "g.txt", "--seed", 2, *(word for pair in zip(flags, values) for word in pair))
        return self.work / "g.txt", self.work / "g.truth"


def header(first):
    print(f"\n| {first} | {' | '.join(METHODS)} |\n|---{'|--:' * len(METHODS)}|")


def row(name, values, form="{:.2f}"):
    print(f"| {name} | {' | '.join(form.format(value) for value in values)} |", flush=True)
    return values


def real(b):
    rows = []
    for half, names in HALVES.items():
        header(f"Graph, {half}")
        files = {name: (f"labelled/{name}.edges", f"labelled/{name}.truth") for name in names}
        if "email-Eu-core" in files:
            files["email-Eu-core"] = ("snap/email-Eu-core.txt", "snap/email-Eu-core-department-labels.txt")
        rows += [row(name, b.ami(b.data / edges, b.data / truth)) for name, (edges, truth) in files.items()]
        row("**mean**", map(mean, zip(*rows[-len(names) :])), "**{:.3f}**")
    header("All")
    row("mean", map(mean, zip(*rows)), "{:.3f}")
    row("worst loss to Leiden", (max(0, *(r[METHODS.index("Leiden")] - r[i] for r in rows)) for i in range(len(METHODS))), "{:.3f}")


def published(b):
    header("Mixing")
    for mixing in [0.5, 0.6, 0.7, 0.8]:
        stems = [b.data / f"lfr/n5000-mu{mixing}-{k}" for k in (1, 2, 3)]
        row(mixing, map(mean, zip(*(b.ami(f"{stem}.net.gz", f"{stem}.truth") for stem in stems))), "{:.3f}")


def synthetic(b):
    header("Graph")
    for name, values in GENERATED.items():
        row(name, b.ami(*b.lfr(*values)))
    row("2 groups of 3,000", b.ami(*b.planted(6000, 2, 12, 0.2)))
    row("8 groups of 1,000", b.ami(*b.planted(8000, 8, 10, 0.35)))
    row("60 groups of 100, mean degree 4", b.ami(*b.planted(6000, 60, 4, 0.2)))
    row("15 bipartite groups of 400", b.ami(*b.planted(6000, 15, 10, 0.35, bipartite=True)))
    row("ring of 300 cliques of 4", b.ami(*b.ring(300, 4)))


def groups(b):
    header("F1")
    files = {"yeast": ("groups/yeast.edges", "groups/yeast.cmty"), "DBLP": ("snap/com-dblp.ungraph.txt.gz", "snap/com-dblp.top5000.cmty.txt")}
    for name, (edges, truth) in files.items():
        b.load(b.data / edges)
        row(name, (mean(scores[0]["f1"] for scores in b.scores(method, [b.data / truth], b.seeds, "f1")) for method in METHODS), "{:.3f}")


def matches(b):
    header("Graph")
    for name in ["cora", "chicago"]:
        row(name, b.ami(b.data / f"matches/{name}.edges", b.data / f"matches/{name}.truth"))


def sizes(b):
    print("\n| Graph | edges | `--refine` | edges | `--refine` |\n|---|--:|--:|--:|--:|")
    graphs = {
        "ring of cliques of 5": lambda scale: b.ring(round(90909 * scale), 5),
        "LFR, mixing 0.6": lambda scale: b.lfr(round(133000 * scale), 15, 75, 20, 100, 0.6),
        "200 planted groups": lambda scale: b.planted(round(1000 * scale) * 200, 200, 10, 0.4),
    }
    for name, make in graphs.items():
        cells = []
        for scale in (0.98, 1.02):
            edges, truth = make(scale)
            cells.append(f"{b.run('ingest', edges, '--store', 'g.cdbn', '--force')['edges']:,}")
            cells.append(f"{mean(s[0]['ami'] for s in b.scores('`--refine`', [truth], [1])):.3f}")
        row(name, cells, "{}")


def records(b):
    best = {"celegans_metabolic": 0.453248, "email": 0.582829, "power": 0.940977, "hep-th": 0.858227, "as-22july06": 0.679366, "cond-mat-2003": 0.781770}
    print("\n| Graph | modularity over the record |\n|---|--:|")
    shares = []
    for name, record in best.items():
        b.run("ingest", b.data / f"dimacs/{name}.graph.gz", "--store", "g.cdbn", "--force")
        found = mean(b.run("run", "g.cdbn", "-o", "r.tsv", "--seed", seed, "--resolution", 1)["modularity"] for seed in b.seeds)
        shares += row(name, [found / record], "{:.4f}")
    row("**mean**", [mean(shares)], "**{:.4f}**")


def large(b):
    print("\n| Graph | `--refine` | `--resolution 1` | its modularity |\n|---|--:|--:|--:|")
    graphs = {
        "LFR, 500,000 nodes, mixing 0.7": lambda: b.lfr(500000, 15, 75, 20, 100, 0.7),
        "20 faint groups of 25,000": lambda: b.planted(500000, 20, 12, 0.45 * 19 / 20),
    }
    for name, make in graphs.items():
        edges, truth = make()
        b.run("ingest", edges, "--store", "g.cdbn", "--force")
        refined, plain = (b.scores(method, [truth], [1]) for method in ["`--refine`", "`--resolution 1`"])
        row(name, [mean(s[0]["ami"] for s in refined), *(mean(s[0][key] for s in plain) for key in ["ami", "modularity"])], "{:.3f}")


def main():
    tables = {table.__name__: table for table in (real, groups, matches, deduplication, records, published, synthetic, large, sizes, counted, counted_planted, fixed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cdbn", type=Path, default="bin/cdbn")
    parser.add_argument("--data", type=Path, default=os.environ.get("CDBN_DATA", "../shared/data"))
    parser.add_argument("--work", type=Path, default="bench/out/quality")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=tables, action="append", help="print just this table")
    args = parser.parse_args()
    bench = Bench(args)
    for name in args.only or tables:
        if tables[name] in (synthetic, large, sizes, counted_planted) or bench.data.is_dir():
            tables[name](bench)
        else:
            print(f"\nSkipped the table '{name}': its public graphs are not in {args.data}. Set CDBN_DATA or --data.")


if __name__ == "__main__":
    main()
