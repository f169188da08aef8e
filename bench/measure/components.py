"""Connected components by pandas and SciPy, for nodes numbered from 0: EDGES RESULT."""
import sys

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

edges = pd.read_csv(sys.argv[1], sep="\t", header=None, comment="#", dtype=np.int32).to_numpy()
nodes = edges.max() + 1
matrix = coo_matrix((np.ones(len(edges), bool), (edges[:, 0], edges[:, 1])), (nodes, nodes))
_, labels = connected_components(matrix, directed=False)
pd.Series(labels).to_csv(sys.argv[2], sep="\t", header=False)
