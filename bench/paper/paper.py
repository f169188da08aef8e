"""Repeats the experiments of Tasgin and Bingol's paper, and writes tables and plots."""

import argparse
import json
import os
import platform
import re
import shutil
import sys
import tempfile
from pathlib import Path

import experiments
import tables
from methods import PEERS, Cdbn, igraph

try:
    import plots
except ModuleNotFoundError as missing:
    plots = None
    experiments.say(f"plots: skipped; {sys.executable} lacks {missing.name} (on Debian, install python3-igraph and python3-matplotlib)")

ROOT = Path(__file__).resolve().parents[2]


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    add("--cdbn", type=Path, default=ROOT / "bin" / "cdbn", help="the binary")
    add("--data", type=Path, default=os.environ.get("CDBN_DATA") or ROOT.parent / "shared" / "data", help="the public data sets")
    add("--snap", type=Path, help="a folder with more of SNAP's files, such as Amazon's and YouTube's")
    add("--out", type=Path, default=ROOT / "bench" / "out" / "paper", help="where the figures, tables and plots go")
    add("--networks", type=positive, default=3, help="LFR networks for each size and mixing; the paper has 100")
    add("--orders", type=positive, default=100, help="random node orders of the karate club")
    add("--time-limit", type=positive, default=60, help="seconds for one run of a peer")
    add("--redraw", action="store_true", help="run nothing, and use the figures already in --out")
    add("--docs", action="store_true", help="also put the tables and plots in docs/paper.md")
    return parser.parse_args()


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {platform.system()}, one thread"


def measure(args):
    cdbn = Cdbn(args.cdbn)
    if not igraph:
        experiments.say(f"{', '.join(PEERS)}: skipped; {sys.executable} lacks igraph (on Debian, install python3-igraph)")
    with tempfile.TemporaryDirectory(prefix="cdbn-paper-") as folder:
        work = Path(folder)
        records = [
            *experiments.karate(cdbn, args, work),
            *experiments.lfr(cdbn, args, work, 1000),
            *experiments.lfr(cdbn, args, work, 5000),
            *experiments.real(cdbn, args, work),
        ]
    return {"machine": machine(), "igraph": igraph and igraph.__version__, "networks": args.networks, "time_limit": args.time_limit, "records": records}


def update_docs(made, out):
    """Replaces what stands between each table's two marks, and the plots."""
    page = ROOT / "docs" / "paper.md"
    marks = re.compile(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
    page.write_text(marks.sub(lambda m: f"{m[1]}\n{made[m[2]][1]}\n\n{m[3]}", page.read_text("utf-8")), "utf-8")
    (ROOT / "docs" / "paper").mkdir(exist_ok=True)
    for plot in out.glob("*.png"):
        shutil.copy(plot, ROOT / "docs" / "paper")


def main():
    args = parse_arguments()
    args.out.mkdir(parents=True, exist_ok=True)
    saved = args.out / "results.json"
    if not args.redraw:
        saved.write_text(json.dumps(measure(args)))
    results = json.loads(saved.read_text())

    made = tables.all_tables(results)
    text = "".join(f"## {title}\n\n{body}\n\n" for title, body in made.values())
    (args.out / "tables.md").write_text(text, "utf-8")
    if plots:
        plots.draw_all(results["records"], args.out)
    if args.docs:
        update_docs(made, args.out)
    print(text + f"{'Tables, plots' if plots else 'Tables'} and every run's figures are in {args.out}")


if __name__ == "__main__":
    main()
