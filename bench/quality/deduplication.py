"""The table of docs/deduplication.md: components beside CPM, on record matches."""
from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean
from typing import Any, Protocol

GRAPHS = ["chicago", "cora"]
THRESHOLDS = [0.5, 0.6, 0.7]
# The flags of each method, given the threshold.
METHODS: dict[str, Callable[[float], list[object]]] = {
    "`--components`": lambda _: ["--components"],
    "CPM at resolution T / 2": lambda least: ["--objective", "cpm", "--resolution", least / 2],
    "`--refine`": lambda _: ["--refine"],
}


class Bench(Protocol):
    data: Path
    seeds: Iterable[int]

    def run(self, *args: object) -> dict[str, Any]:
        """Run cdbn, and return its JSON."""


def pairwise_f1(b: Bench, graph: str, least: float, flags: list[object]) -> float:
    edges, truth = (b.data / f"matches/{graph}.{ending}" for ending in ("edges", "truth"))
    b.run("ingest", edges, "--min-weight", least, "--store", "g.cdbn", "--force")
    scores: list[float] = []
    for seed in b.seeds:
        b.run("run", "g.cdbn", "-o", "r.tsv", "--seed", seed, *flags)
        scores.append(b.run("eval", "r.tsv", "--no-store", "--truth", truth)["pairwise_f1"])
    return mean(scores)


def deduplication(b: Bench) -> None:
    print(f"\n| Pairwise F1: {'; '.join(GRAPHS)} |", *(f"T = {least} |" for least in THRESHOLDS))
    print(f"|---{'|--:' * len(THRESHOLDS)}|")
    for name, flags in METHODS.items():
        cells = (
            "; ".join(f"{pairwise_f1(b, graph, least, flags(least)):.2f}" for graph in GRAPHS)
            for least in THRESHOLDS
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
