"""Draws NMI, AMI and time against mixing, and the karate club."""

import random

import igraph
import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from experiments import SHUFFLED
from published import METHODS, MIXING, TABLE_II
from tables import SCORES, karate_outcome, select, summary

# Okabe and Ito's colours, which most colour-blind readers tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#777777"

# Colour, marker and line. A group score and its individual one share a colour.
STYLES = {
    "G-CN": (BLUE, "o", "-"), "I-CN": (BLUE, "o", "--"),
    "G-CC": (GREEN, "s", "-"), "I-CC": (GREEN, "s", "--"),
    "G-R": (ORANGE, "^", "-"), "I-R": (ORANGE, "^", "--"),
    "G-1": (SKY, "D", "-"),
    "LPA": (PINK, "v", "-"), "LPAc": (RED, "P", "-"),
    "Infomap": (GREEN, "s", "-"), "Louvain": (ORANGE, "^", "-"), "Fast greedy": (SKY, "D", "-"),
    SHUFFLED: (GREY, "", ":"),
}
PANELS = {"nmi": "NMI", "ami": "AMI (adjusted for chance)", "ms": "Time, ms"}

matplotlib.rcParams.update({
    "font.size": 10, "axes.spines.top": False, "axes.spines.right": False,
    "axes.titlelocation": "left", "axes.titlesize": 11, "grid.color": "#e6e6e6", "axes.axisbelow": True,
})


def save(figure, path):
    figure.savefig(path, dpi=130, metadata={"Software": None})


def against_mixing(records, graph, methods, title, path, published=None):
    figure = Figure(figsize=(11.5, 4.3), layout="constrained")
    figure.suptitle(title, x=0.008, ha="left", fontweight="bold")
    handles = {}
    for axes, (key, name) in zip(figure.subplots(1, len(PANELS)), PANELS.items()):
        for method in methods:
            colour, marker, line = STYLES[method]
            values = [summary(records, key, graph=graph, mixing=mixing, method=method) for mixing in MIXING]
            main = method == "G-CN"
            (handles[method],) = axes.plot(
                MIXING, [float("nan") if value is None else value for value in values],
                color=colour, marker=marker, linestyle=line, markersize=4.5, linewidth=2.4 if main else 1.3,
                markerfacecolor="white" if line == "--" else colour, zorder=4 if main else 3)
            if published and key == "nmi" and method in METHODS:
                axes.plot(MIXING, [published[mixing][method][key] for mixing in MIXING], linestyle="", marker="o",
                          markersize=9, markerfacecolor="none", color=colour, markeredgewidth=0.8)
        axes.set(title=name, xlabel="Mixing", xticks=MIXING)
        axes.grid()
        if key == "ms":
            axes.set_yscale("log")
            axes.set_ylim(bottom=min(1, axes.get_ylim()[0]))
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        else:
            axes.set_ylim(-0.04, 1.04)
    if published:
        handles["Paper's figure"] = Line2D([], [], linestyle="", marker="o", markersize=9, markerfacecolor="none", color="black", markeredgewidth=0.8)
    figure.get_layout_engine().set(rect=(0, 0.08, 1, 0.92), h_pad=0.08, w_pad=0.08)
    figure.legend(handles.values(), handles.keys(), loc="lower center", ncol=len(handles), frameon=False, columnspacing=1.5, handlelength=2.6)
    save(figure, path)


def karate(runs, path):
    """Draws the result in Zachary's order beside the first that is like the paper's."""
    shown = {"Members in Zachary's order": runs[0]}
    if like := next((r for r in runs[1:] if "as in the paper" in karate_outcome(r)), None):
        shown["Members in another order"] = like
    edges, factions = runs[0]["edges"], runs[0]["factions"]
    random.seed(1)
    layout = igraph.Graph([(a - 1, b - 1) for a, b in edges]).layout_kamada_kawai()
    places = dict(enumerate(layout.coords, start=1))

    figure = Figure(figsize=(11.5, 4.6), layout="constrained")
    figure.suptitle("G-CN on the karate club: colour is the community found, shape the true faction", x=0.008, ha="left", fontweight="bold")
    for axes, (title, run) in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown.items()):
        for a, b in edges:
            axes.plot(*zip(places[a], places[b]), color="#cccccc", linewidth=0.8, zorder=1)
        for number, group in enumerate(run["groups"]):
            for member in group:
                marker = "o" if factions[member - 1] == factions[0] else "s"
                axes.scatter(*places[member], s=270, marker=marker, color=[BLUE, RED, GREEN, PINK, GREY][number % 5], edgecolor="white", zorder=2)
                axes.annotate(member, places[member], ha="center", va="center", color="white", fontsize=8)
        axes.set_title(title)
        axes.set_axis_off()
    save(figure, path)


def draw_all(records, folder):
    against_mixing(records, "LFR-1000", SCORES, "Benefit scores on LFR graphs of 1,000 nodes", folder / "scores.png")
    against_mixing(records, "LFR-1000", [*METHODS, SHUFFLED], "Methods on LFR graphs of 1,000 nodes", folder / "lfr1000.png")
    against_mixing(records, "LFR-5000", [*METHODS, SHUFFLED], "Methods on LFR graphs of 5,000 nodes", folder / "lfr5000.png", TABLE_II)
    if runs := select(records, graph="karate"):
        karate(runs, folder / "karate.png")
