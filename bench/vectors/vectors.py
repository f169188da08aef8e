"""Measure `cdbn ingest --vectors`: speed beside other libraries, quality, and scale.

docs/performance.md has the figures. Fashion-MNIST comes from Debian's dataset-fashion-mnist.
"""
import argparse
import gzip
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("CDBN_DATA", ROOT.parent / "shared" / "data")).resolve()
FASHION = Path("/usr/share/datasets/fashion-mnist")
NEIGHBOURS = 15
SAMPLE = 1000


@dataclass
class Usage:
    seconds: float
    peak: float  # MiB
    summary: dict[str, Any]  # empty if it was killed


@dataclass
class Bench:
    work: Path
    threads: int

    @property
    def store(self) -> Path:
        return self.work / "run" / "points.cdbn"

    def cdbn(self, *args: object, kill_after: float | None = None) -> Usage:
        command = [str(ROOT / "bin" / "cdbn"), *map(str, args), "--json", "--quiet"]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=self.store.parent) as child:
            killer = threading.Timer(kill_after or 1e6, child.kill)
            killer.start()
            assert child.stdout
            output = child.stdout.read()
            killer.cancel()
            _, status, used = os.wait4(child.pid, 0)
        if (status != 0) != (kill_after is not None):
            sys.exit(f"{shlex.join(command)} ended with status {status}")
        return Usage(time.perf_counter() - began, used.ru_maxrss / 1024, json.loads(output or "{}"))

    def start_afresh(self) -> None:
        shutil.rmtree(self.store.parent, ignore_errors=True)
        self.store.parent.mkdir()

    def ingest(self, *source: object) -> Usage:
        self.start_afresh()
        return self.cdbn("ingest", *source, "--store", self.store, "--threads", self.threads)

    def ami(self, truth: Path) -> float:
        return float(self.cdbn("eval", "found.tsv", "--truth", truth).summary["ami"])

    def clouds(self, rows: int, dimensions: int) -> Path:
        name = self.work / f"clouds-{rows}x{dimensions}"
        tool = DATA.parent / "tools" / "clouds"
        subprocess.run([tool, name, str(rows), str(dimensions)], check=True)
        os.sync()  # so that writing it is not timed
        return name.with_suffix(".npy")

    def fashion(self) -> Path:
        def read(kind: str, header: int) -> NDArray[np.uint8]:
            parts = (FASHION / f"{part}-{kind}-ubyte.gz" for part in ("train", "t10k"))
            data = b"".join(gzip.decompress(part.read_bytes())[header:] for part in parts)
            return np.frombuffer(data, np.uint8)

        path, labels = self.work / "Fashion-MNIST.npy", read("labels-idx1", 8)
        np.save(path, read("images-idx3", 16).reshape(len(labels), -1).astype(np.float32))
        np.savetxt(path.with_suffix(".truth"), np.c_[np.arange(len(labels)), labels], "%d")
        os.sync()
        return path


def true_neighbours(path: Path, rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the nearest of each row by brute force."""
    points = np.load(path).astype(np.float64)
    squares, found = (points * points).sum(1), []
    for some in np.array_split(rows, 1 + len(rows) * len(points) // 50_000_000):
        distances = squares - 2 * points[some] @ points.T
        distances[np.arange(len(some)), some] = np.inf
        found.append(np.argpartition(distances, NEIGHBOURS, 1)[:, :NEIGHBOURS].copy())
    return np.concatenate(found)


def share_in_store(bench: Bench, sample: NDArray[np.int64], truth: NDArray[np.int64]) -> float:
    """Return the share of the true neighbours that are edges of the store."""
    bench.cdbn("export", bench.store, "--to", "edges", "-o", "edges.csv")
    edges = np.loadtxt(bench.store.parent / "edges.csv", np.int64, delimiter=",", skiprows=1)
    near = edges[np.isin(edges, sample).any(1)]
    have = np.r_[near[:, 0] << 32 | near[:, 1], near[:, 1] << 32 | near[:, 0]]
    return float(np.isin(sample[:, None] << 32 | truth, have).mean())


def speed(bench: Bench, peers: list[str]) -> None:
    print("| Points | Program | Recall | Seconds | cdbn ÷ it |\n|---|---|--:|--:|--:|")
    for path in bench.fashion(), bench.clouds(1_000_000, 50):
        sample = np.random.default_rng(1).choice(len(np.load(path, "r")), SAMPLE, replace=False)
        truth, exact = true_neighbours(path, sample), bench.work / "truth.npz"
        np.savez(exact, sample=sample, truth=truth)
        runs = [bench.ingest(path, "--vectors") for _ in range(3)]
        ours, recall = statistics.median(run.seconds for run in runs), runs[0].summary["recall"]
        share = share_in_store(bench, sample, truth)
        print(f"| {path.stem} | cdbn; {share:.3f} are edges | {recall:.3f} | {ours:.1f} | |")
        wanted: list[str] = []  # the others must reach the recall of the first
        for peer in [f"hnswlib={sys.executable}", *peers]:
            library, python = peer.split("=", 1)
            command = [*shlex.split(python), str(Path(__file__).with_name("peer.py")), library]
            command += [str(path), str(exact), f"--threads={bench.threads}", *wanted]
            found = json.loads(subprocess.check_output(command))
            wanted = wanted or [f"--recall={found['recall']}"]
            print(
                f"| | {library}, {found['setting']} | {found['recall']:.3f} |"
                f" {found['seconds']:.1f} | {ours / found['seconds']:.2f} |"
            )


def exact_graph(bench: Bench, path: Path) -> Path:
    """Return an edge list. It takes minutes to make, so it is kept."""
    kept, new = bench.work.parent / f"{path.stem}.exact.txt", bench.work / "exact.txt"
    if not kept.exists():
        rows = np.arange(len(np.load(path, "r")))
        np.savetxt(new, np.c_[rows.repeat(NEIGHBOURS), true_neighbours(path, rows).ravel()], "%d")
        new.rename(kept)
    return kept


def quality(bench: Bench) -> None:
    print("| Points | AMI | From the exact graph |\n|---|--:|--:|")
    for path in DATA / "vectors" / "pendigits.npy", bench.fashion():
        means = []
        for source in (path, "--vectors"), (exact_graph(bench, path),):
            bench.ingest(*source)
            scores = []
            for seed in range(1, 11):
                bench.cdbn("run", bench.store, "--refine", "--seed", seed, "-o", "found.tsv")
                scores.append(bench.ami(path.with_suffix(".truth")))
            means.append(statistics.mean(scores))
        print(f"| {path.stem} | {means[0]:.3f} | {means[1]:.3f} |")


def to_communities(bench: Bench, path: Path, budget: str, kill_after: float | None = None) -> float:
    """Go from the file to refined communities, print a row, and return the seconds."""
    bench.start_afresh()
    args: list[object] = ["run", path, "--vectors", "--refine", "--mem", budget]
    args += ["--threads", bench.threads, "--store", bench.store, "-o", "found.tsv"]
    runs = [bench.cdbn(*args, kill_after=kill_after)] if kill_after else []
    runs.append(bench.cdbn(*args))
    seconds, peak = sum(run.seconds for run in runs), max(run.peak for run in runs)
    print(
        f"| {runs[-1].summary['nodes']:,} | {budget} | {seconds:.0f} | {peak:,.0f} |"
        f" {runs[-1].summary['recall']:.3f} | {bench.ami(path.with_suffix('.truth')):.3f} |"
    )
    return seconds


def scale(bench: Bench) -> None:
    """The largest run is killed once. The smallest is repeated, as the machine's speed drifts."""
    print("| Points | `--mem` | Seconds | Peak, MiB | Recall | AMI |\n|--:|--:|--:|--:|--:|--:|")
    one, two, ten = (bench.clouds(millions * 1_000_000, 128) for millions in (1, 2, 10))
    small = [to_communities(bench, one, "2GB")]
    to_communities(bench, two, "256MiB")
    small.append(to_communities(bench, one, "2GB"))
    large = to_communities(bench, ten, "2GB", kill_after=5 * small[0])
    small.append(to_communities(bench, one, "2GB"))
    print(f"Ten million ÷ the median of one million: {large / statistics.median(small):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["speed", "quality", "scale"])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        metavar="LIBRARY=PYTHON",
        help="also race hnswlib, faiss or pynndescent, under the command that starts its Python",
    )
    args = parser.parse_args()
    out = ROOT / "bench" / "out"
    out.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out) as work:
        bench = Bench(Path(work), args.threads)
        if args.table == "speed":
            speed(bench, args.peer)
        elif args.table == "quality":
            quality(bench)
        else:
            scale(bench)


if __name__ == "__main__":
    main()
