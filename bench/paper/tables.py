"""Turns records into Markdown tables."""

from collections import Counter
from statistics import mean, median

from experiments import RENUMBERED, SHUFFLED
from published import METHODS, MIXING, TABLE_I, TABLE_II

SCORES = ["G-CN", "G-CC", "G-R", "G-1", "I-CN", "I-CC", "I-R", "LPA", "LPAc"]


def select(records, **wanted):
    return [r for r in records if all(r.get(key) == value for key, value in wanted.items())]


def summary(records, key, **wanted):
    """Returns the mean, or the median of times, or None if a run is missing."""
    values = [r.get(key) for r in select(records, **wanted)]
    if not values or None in values:
        return None
    return median(values) if key == "ms" else mean(values)


def spell(key, value):
    if value is None:
        return "–"
    return f"{value:,.0f}" if key in ("communities", "ms") else f"{round(value, 2) + 0.0:.2f}"


def beside(key, ours, published):
    return f"{spell(key, ours)} ({spell(key, published)})"


def table(headings, rows, text_columns=0):
    rule = ["---"] * text_columns + ["--:"] * (len(headings) - text_columns)
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [headings, rule, *rows])


def by_mixing(records, graph, key, methods, published=None):
    def cell(mixing, method):
        ours = summary(records, key, graph=graph, mixing=mixing, method=method)
        return beside(key, ours, published[mixing][method][key]) if published else spell(key, ours)

    return table(["Mixing", *methods], [[mixing, *(cell(mixing, method) for method in methods)] for mixing in MIXING])


def against(records, other, heading):
    """G-CN on LFR-5000 beside a variation of it."""
    def row(mixing):
        values = [summary(records, key, graph="LFR-5000", mixing=mixing, method=method)
                  for key in ("nmi", "ami") for method in ("G-CN", other)]
        return [mixing, *(f"{round(value, 3) + 0.0:.3f}" for value in values)]

    return table(["Mixing", "NMI", f"NMI, {heading}", "AMI", f"AMI, {heading}"], map(row, MIXING))


def real_graphs(records):
    rows = []
    for graph, published in TABLE_I.items():
        for r in select(records, graph=graph):
            method, spread = r["method"], r.get("nmi_by_overlap")
            cells = {key: beside(key, r.get(key), published[method][key]) if method != SHUFFLED else spell(key, r.get(key))
                     for key in ("communities", "nmi", "ms")}
            rows.append([graph, method, cells["communities"], cells["nmi"],
                         f"{min(spread):.2f} to {max(spread):.2f}" if spread else "", spell("ami", r.get("ami")), cells["ms"]])
    return table(["Graph", "Method", "Communities", "NMI", "NMI by overlap rule", "AMI", "Time, ms"], rows, text_columns=2)


def karate_outcome(record):
    groups = record["groups"]
    if len(groups) != 2:
        return "one community" if len(groups) == 1 else f"{len(groups)} communities"
    factions = record["factions"]
    with_first = next(group for group in groups if 1 in group)
    wrong = [m for m, faction in enumerate(factions, start=1) if (m in with_first) != (faction == factions[0])]
    if set(wrong) <= {10}:
        return "the two factions, as in the paper (at most member 10 misplaced)"
    return "2 communities, with other members misplaced"


def karate(records):
    runs = select(records, graph="karate")
    if not runs:
        return "Not run: the karate club's files were not found."
    rows = [["Zachary's", karate_outcome(runs[0]), 1, spell("nmi", runs[0]["nmi"]), spell("ami", runs[0]["ami"])]]
    for outcome, count in Counter(map(karate_outcome, runs[1:])).most_common():
        alike = [r for r in runs[1:] if karate_outcome(r) == outcome]
        rows.append(["random", outcome, count, *(spell(key, summary(alike, key)) for key in ("nmi", "ami"))])
    return table(["Node order", "G-CN finds", "Runs", "NMI", "AMI"], rows, text_columns=2)


def setting(results):
    records = results["records"]
    networks = Counter(r["source"] for r in records if r["method"] == "G-CN" and "source" in r)
    sources = {"authors": "published by the authors", "generated": "from `cdbn generate lfr`"}
    return table(["Setting", "Value"], [
        ["LFR networks", f"{results['networks']} for each size and mixing: " + ", ".join(f"{n} {sources[s]}" for s, n in networks.items())],
        ["Peers", f"igraph {results['igraph']}, at most {results['time_limit']:g} s a run" if results["igraph"] else "skipped: igraph is missing"],
        ["Machine", results["machine"]],
    ], text_columns=2)


def all_tables(results):
    """Returns each table's title and text, by the name that docs/paper.md knows it by."""
    records = results["records"]
    return {
        "setting": ("Setting", setting(results)),
        "scores-nmi": ("Benefit scores on LFR-1000: NMI", by_mixing(records, "LFR-1000", "nmi", [*SCORES, RENUMBERED])),
        "scores-ami": ("Benefit scores on LFR-1000: AMI", by_mixing(records, "LFR-1000", "ami", [*SCORES, RENUMBERED])),
        "scores-ms": ("Benefit scores on LFR-1000: milliseconds", by_mixing(records, "LFR-1000", "ms", SCORES)),
        "lfr-nmi": ("Table II: NMI, ours (paper's)", by_mixing(records, "LFR-5000", "nmi", METHODS, TABLE_II)),
        "lfr-ami": ("Table II: AMI", by_mixing(records, "LFR-5000", "ami", METHODS)),
        "lfr-communities": ("Table II: communities, ours (paper's)", by_mixing(records, "LFR-5000", "communities", METHODS, TABLE_II)),
        "lfr-ms": ("Table II: milliseconds, ours (paper's)", by_mixing(records, "LFR-5000", "ms", METHODS, TABLE_II)),
        "chance": ("G-CN on LFR-5000, and its result shuffled", against(records, SHUFFLED, "shuffled")),
        "schedules": ("G-CN on LFR-5000, in waves and in random order", against(records, "G-CN, random order", "random order")),
        "karate": ("Karate club", karate(records)),
        "real": ("Table I: ours (paper's)", real_graphs(records)),
    }
