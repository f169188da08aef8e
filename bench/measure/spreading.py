"""NetworkX's label spreading, with alpha 0.9 and 30 rounds: EDGES FIXED RESULT."""
import sys

import networkx

graph = networkx.read_edgelist(sys.argv[1])
with open(sys.argv[2]) as rows:
    networkx.set_node_attributes(graph, dict(row.split() for row in rows), "label")
method = networkx.algorithms.node_classification.local_and_global_consistency
labels = method(graph, alpha=0.9, max_iter=30)
with open(sys.argv[3], "w") as out:
    out.writelines(f"{node}\t{label}\n" for node, label in zip(graph, labels))
