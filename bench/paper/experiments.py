"""The paper's experiments. Each yields one record for each run."""

import random
import sys

from methods import OURS, PEERS, Case, read_pairs, read_result
from published import LFR_FLAGS, METHODS, MIXING

SHUFFLED = "G-CN, shuffled"
RENUMBERED = "G-1, renumbered"

# Edge and truth files under SNAP's names, with or without .gz.
SNAP = {
    "email": ("email-Eu-core.txt", ["email-Eu-core-department-labels.txt"]),
    "DBLP": ("com-dblp.ungraph.txt", ["com-dblp.all.cmty.txt"]),
    "Amazon": ("com-amazon.ungraph.txt", ["com-amazon.all.dedup.cmty.txt", "com-amazon.all.cmty.txt"]),
    "YouTube": ("com-youtube.ungraph.txt", ["com-youtube.all.cmty.txt"]),
}
OVERLAP_RULES = ["smallest", "largest", "first", "last", "drop"]


def say(text):
    print(text, file=sys.stderr, flush=True)


def find(folders, names):
    candidates = (folder / (name + suffix) for folder in folders for name in names for suffix in ("", ".gz"))
    return next((path for path in candidates if path.exists()), None)


def lfr_files(cdbn, args, work, nodes, mixing, number):
    """Returns the authors' network of that number, or else a generated one."""
    name = f"n{nodes}-mu{mixing}-{number}"
    edges, truth = find([args.data / "lfr"], [name + ".net"]), find([args.data / "lfr"], [name + ".truth"])
    if edges and truth:
        return edges, truth, "authors"
    edges, truth = work / "lfr.txt", work / "lfr.truth"
    seed = 1000 * number + round(10 * mixing)
    cdbn("generate", "lfr", "--nodes", nodes, *LFR_FLAGS[nodes], "--mixing", mixing, "--seed", seed, "-o", edges, "--truth", truth)
    return edges, truth, "generated"


def renumbered(cdbn, edges, truth, work, seed):
    """Returns the graph with its IDs dealt at random, unless seed is 0, and each node's new ID."""
    label = dict(read_pairs(truth))
    nodes = sorted(label, key=int)
    number = dict(zip(nodes, random.Random(seed).sample(nodes, len(nodes)) if seed else nodes))
    (work / "renumbered.txt").write_text("".join(f"{number[a]} {number[b]}\n" for a, b in read_pairs(edges)))
    (work / "renumbered.truth").write_text("".join(f"{number[node]} {label[node]}\n" for node in nodes))
    return Case(cdbn, work / "renumbered.txt", work / "renumbered.truth", work), number


def lfr(cdbn, args, work, nodes):
    methods = [*OURS, *PEERS] if nodes == 1000 else [*METHODS, "G-CN, random order"]
    for mixing in MIXING:
        say(f"LFR-{nodes}, mixing {mixing}")
        for number in range(1, args.networks + 1):
            edges, truth, source = lfr_files(cdbn, args, work, nodes, mixing, number)
            case = Case(cdbn, edges, truth, work)
            place = {"graph": f"LFR-{nodes}", "mixing": mixing, "network": number, "source": source}
            for method in methods:
                yield place | {"method": method} | (case.run(method, number, args.time_limit) or {})
                if method == "G-CN":
                    yield place | {"method": SHUFFLED} | case.score_shuffled(number)
            if nodes == 1000:
                case, _ = renumbered(cdbn, edges, truth, work, number)
                yield place | {"method": RENUMBERED} | case.run("G-1", number, args.time_limit)


def real(cdbn, args, work):
    folders = [folder for folder in (args.snap, args.data / "snap") if folder]
    for graph, (edge_name, truth_names) in SNAP.items():
        edges, truth = find(folders, [edge_name]), find(folders, truth_names)
        if not (edges and truth):
            say(f"{graph}: skipped; --snap names a folder with {edge_name} and {truth_names[0]}")
            continue
        case = Case(cdbn, edges, truth, work)
        for method in METHODS:
            say(f"{graph}, {method}")
            figures = case.run(method, 1, args.time_limit)
            record = {"graph": graph, "method": method} | (figures or {})
            if figures and ".cmty" in truth.name:
                record["nmi_by_overlap"] = [case.score("--overlap", rule)["nmi"] for rule in OVERLAP_RULES]
            yield record
            if method == "G-CN":
                yield {"graph": graph, "method": SHUFFLED} | case.score_shuffled(1)


def karate(cdbn, args, work):
    """G-CN with the members numbered as Zachary did (order 0), and then at random."""
    edges, truth = (find([args.data / "labelled"], ["karate" + suffix]) for suffix in (".edges", ".truth"))
    if not (edges and truth):
        say(f"karate: skipped; {args.data}/labelled has no karate.edges and karate.truth")
        return
    say("karate")
    pairs, faction = list(read_pairs(edges)), dict(read_pairs(truth))
    members = sorted(faction, key=int)
    for order in range(args.orders + 1):
        case, number = renumbered(cdbn, edges, truth, work, order)
        figures = case.run("G-CN", order + 1, args.time_limit)
        result, groups = read_result(case.result), {}
        for place, member in enumerate(members, start=1):
            groups.setdefault(result[number[member]], []).append(place)
        yield {"graph": "karate", "method": "G-CN", "order": order, "groups": list(groups.values()),
               "factions": [faction[member] for member in members],
               "edges": [[members.index(a) + 1, members.index(b) + 1] for a, b in pairs] if order == 0 else None} | figures
