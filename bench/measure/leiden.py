"""igraph's Leiden on modularity, with its default two iterations: EDGES RESULT."""
import sys

import igraph

graph = igraph.Graph.Read_Edgelist(sys.argv[1], directed=False)
membership = graph.community_leiden(objective_function="modularity").membership
with open(sys.argv[2], "w") as out:
    out.writelines(f"{node}\t{label}\n" for node, label in enumerate(membership))
