"""The tables of docs/quality.md for --communities."""
from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

GRAPHS = "polblogs lastfm as usps amazon-photo citeseer pubmed wiki eurosis legislators".split()
SMALL_GRAPHS = "karate dolphins football polbooks school".split()


def count_of(sizes: Sequence[int]) -> int:
    """Return the highest K for which K groups have a tenth of the mean size of K groups."""
    ranked = enumerate(sorted(sizes, reverse=True), 1)
    return max(k for k, size in ranked if 10 * k * size >= sum(sizes))


def largest_component(bench: Any, name: str) -> tuple[Path, int]:
    """Make the store of a graph's largest component. Return its true groups, and its K."""
    bench.load(bench.data / f"labelled/{name}.edges")
    bench.graph.vs["name"] = bench.ids
    graph = bench.graph.connected_components().giant()
    ids = graph.vs["name"]
    rows = ((ids[edge.source], f"{ids[edge.target]}\t{edge['weight']}") for edge in graph.es)
    weighted = ["--weighted"] * (len(set(graph.es["weight"])) > 1)
    bench.run("ingest", bench.write("g.txt", rows), "--store", "g.cdbn", "--force", *weighted)
    lines = (bench.data / f"labelled/{name}.truth").read_text().splitlines()
    groups = dict(line.split()[:2] for line in lines)
    truth = {node: groups[node] for node in ids if node in groups}
    return bench.write("g.truth", truth.items()), count_of(list(Counter(truth.values()).values()))


def compare(bench: Any, name: str, truth: Path, count: int) -> list[float]:
    """Print and return the AMI of --refine and of --communities on the store."""
    figures = []
    for flags in (["--refine"], ["--communities", count]):
        scores = []
        for seed in bench.seeds:
            bench.run("run", "g.cdbn", "-o", "r.tsv", "--seed", seed, *flags)
            scores.append(bench.run("eval", "r.tsv", "--truth", truth)["ami"])
        figures.append(mean(scores))
    print(f"| {name} | {count:,} | {figures[0]:.3f} | {figures[1]:.3f} |", flush=True)
    return figures


def header(first: str) -> None:
    print(f"\n| {first} | K | `--refine` | `--communities K` |\n|---|--:|--:|--:|")


def counted(bench: Any) -> None:
    for title, names in (("Over 1,000 nodes", GRAPHS), ("Smaller", SMALL_GRAPHS)):
        header(title)
        rows = [compare(bench, name, *largest_component(bench, name)) for name in names]
        refined, given = map(mean, zip(*rows))
        print(f"| **mean** | | **{refined:.3f}** | **{given:.3f}** |")


def plant(bench: Any, sizes: Sequence[int], degree: int, mixing: float) -> Path:
    """Make the store of groups of these sizes, and return the groups."""
    rng = random.Random(1)
    group = [g for g, size in enumerate(sizes) for _ in range(size)]
    first = {g: u for u, g in reversed(list(enumerate(group)))}

    def neighbour(g: int) -> int:
        inside = rng.random() >= mixing
        return first[g] + rng.randrange(sizes[g]) if inside else rng.randrange(len(group))

    edges = ((u, neighbour(g)) for u, g in enumerate(group) for _ in range(degree // 2))
    bench.run("ingest", bench.write("g.txt", edges), "--store", "g.cdbn", "--force")
    truth: Path = bench.write("g.truth", enumerate(group))
    return truth


def counted_planted(bench: Any) -> None:
    header("Planted groups")
    graphs = {
        "2 of 3,000": [3000] * 2,
        "50 of 200": [200] * 50,
        "5,000 of 30": [30] * 5000,
        "5,000, 200, 100 and 50": [5000, 200, 100, 50],
        "20 to 1,000": [round(20 * 50 ** (i / 39)) for i in range(40)],
        "10 to 100": [round(10 * 10 ** (i / 4999)) for i in range(5000)],
    }
    for name, sizes in graphs.items():
        compare(bench, name, plant(bench, sizes, 14, 0.25), len(sizes))
    edges, truth = bench.lfr(20000, 15, 200, 20, 1000, 0.5)
    bench.run("ingest", edges, "--store", "g.cdbn", "--force")
    groups = bench.run("eval", truth)["communities"]
    compare(bench, "LFR, sizes 20 to 1,000, mixing 0.5", truth, groups)
