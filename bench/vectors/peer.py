"""Find all points' neighbours with another library, and print the time and the recall as JSON.

vectors.py runs this under the Python that has the library. With --recall, settings are tried
from cheap to dear, and only the quickest that reaches it is timed in full.
"""
import argparse
import importlib
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float32]
Rows = NDArray[np.int64]


@dataclass
class Outcome:
    setting: str
    seconds: float
    recall: float


@dataclass
class Job:
    points: Points
    sample: Rows
    truth: Rows  # the neighbours of each sampled row, itself not among them
    threads: int
    wanted: float | None

    @property
    def k(self) -> int:
        """How many to ask for: each point finds itself too."""
        return int(self.truth.shape[1]) + 1

    def recall(self, found: Rows) -> float:
        return float(np.mean([np.isin(t, f[: self.k]) for t, f in zip(self.truth, found)]))

    def query(
        self, name: str, built: float, settings: range, search: Callable[[Points, int], Rows]
    ) -> Outcome:
        """Time the search of all points with the first setting that is good enough."""
        for setting in settings:
            if self.recall(search(self.points[self.sample], setting)) >= (self.wanted or 0):
                break
        began = time.perf_counter()
        found = search(self.points, setting)
        seconds = built + time.perf_counter() - began
        return Outcome(f"{name} {setting}", seconds, self.recall(found[self.sample]))


def hnswlib(job: Job) -> Iterator[Outcome]:
    library = importlib.import_module("hnswlib")
    for building in (50, 100) if job.wanted else (100,):
        began = time.perf_counter()
        index = library.Index("l2", job.points.shape[1])
        index.init_index(len(job.points), M=16, ef_construction=building)
        index.add_items(job.points, num_threads=job.threads)

        def search(points: Points, ef: int) -> Rows:
            index.set_ef(ef)
            return np.asarray(index.knn_query(points, job.k, job.threads)[0], np.int64)

        efs = range(16, 257, 4) if job.wanted else range(32, 33)
        yield job.query(f"M 16, ef {building} and", time.perf_counter() - began, efs, search)


def faiss(job: Job) -> Iterator[Outcome]:
    library = importlib.import_module("faiss")
    library.omp_set_num_threads(job.threads)
    began = time.perf_counter()
    layout = f"IVF{int(len(job.points) ** 0.5)},Flat"
    index = library.index_factory(job.points.shape[1], layout)
    index.cp.max_points_per_centroid = 64
    index.train(job.points)
    index.add(job.points)

    def search(points: Points, probes: int) -> Rows:
        index.nprobe = probes
        return np.asarray(index.search(points, job.k)[1], np.int64)

    yield job.query(f"{layout}, nprobe", time.perf_counter() - began, range(1, 257), search)


def pynndescent(job: Job) -> Iterator[Outcome]:
    descend = importlib.import_module("pynndescent").NNDescent
    descend(job.points[:5000], n_neighbors=job.k, n_jobs=job.threads)  # compiling is not timed
    for kept in range(job.k, 8 * job.k, 4):
        began = time.perf_counter()
        found = descend(job.points, n_neighbors=kept, n_jobs=job.threads).neighbor_graph[0]
        outcome = Outcome(
            f"n_neighbors {kept}", time.perf_counter() - began, job.recall(found[job.sample])
        )
        yield outcome
        if outcome.recall >= (job.wanted or 0):
            return


def main() -> None:
    libraries = {run.__name__: run for run in (hnswlib, faiss, pynndescent)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", choices=libraries)
    parser.add_argument("points", help="a .npy file of float32")
    parser.add_argument("truth", help="a .npz file with the arrays sample and truth")
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--recall", type=float)
    args = parser.parse_args()
    exact = np.load(args.truth)
    job = Job(np.load(args.points), exact["sample"], exact["truth"], args.threads, args.recall)
    outcomes = libraries[args.library](job)
    best = min(outcomes, key=lambda o: (o.recall < (job.wanted or 0), o.seconds))
    print(json.dumps(asdict(best)))


if __name__ == "__main__":
    main()
