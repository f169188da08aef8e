"""Writes arrays and matrices into the current folder, for TestFilesOfNumPyAndSciPy.

Beside each file NAME goes NAME.edges, with the weighted edges that it holds.
"""

import numpy as np
import scipy.sparse as sparse

random = np.random.default_rng(1)


def expect(name, edges):
    with open(name + ".edges", "w", encoding="utf-8") as out:
        print(*(f"{u}-{v}*{float(w):g}" for u, v, w in edges if u != v), file=out)


def save(name, array, edges):
    np.save(name + ".npy", array)
    expect(name + ".npy", edges)


def entries(dense, sides=("", "")):
    return [(f"{sides[0]}{i}", f"{sides[1]}{j}", abs(dense[i, j])) for i, j in zip(*dense.nonzero())]


# The ends form a ring, so that they share their values.
ring = np.arange(40)
edges = np.stack([ring * 7 % 40, (ring * 7 + 3) % 40, random.integers(50, 120, 40)], axis=1)
numbers = "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8".split()
for kind in numbers + ["U3", "S3"]:
    for order_name, byte_order in (("little", "<"), ("big", ">")):
        for order in "CF":
            for shape, array in (("rows", edges), ("columns", edges.T)):
                name = f"{kind}-{order_name}-{order}-{shape}"
                save(name, np.asarray(array.astype(byte_order + kind), order=order), edges)
for order in "CF":
    save(f"unweighted-rows-{order}", np.asarray(edges[:, :2], order=order), edges)
    save(f"unweighted-columns-{order}", np.asarray(edges[:, :2].T, order=order), edges)

records = np.zeros(2, np.dtype([("weight", "f2"), ("when", "M8[s]"), ("dst", "U4"), ("at", "f8", (2,)), ("src", ">i2")], align=True))
records["weight"], records["dst"], records["src"] = [0.5, 2], ["Zoë", "東京"], [-3, 4]
save("records", records, [(-3, "Zoë", 0.5), (4, "東京", 2)])
for version in (2, 3):
    with open(f"version-{version}.npy", "wb") as out:
        np.lib.format.write_array(out, edges, version=(version, 0))
    expect(f"version-{version}.npy", edges)

for packing, savez in (("stored", np.savez), ("deflated", np.savez_compressed)):
    for name, arrays in {
        "one": {"arr_0": edges.T},
        "index": {"x": np.ones((9, 5)), "edge_index": edges[:, :2].T, "edge_weight": edges[:, 2], "about": np.array({"a": 1})},
        "columns": {"weight": edges[:, 2], "src": edges[:, 0], "dst": edges[:, 1], "y": np.ones(9)},
    }.items():
        savez(f"{name}-{packing}.npz", **arrays)
        expect(f"{name}-{packing}.npz", edges)

square = random.integers(1, 9, (12, 12)) * (random.random((12, 12)) < 0.2)
for shape, dense, sides in (("square", square, ("", "")), ("wide", square[:6], ("row:", "col:"))):
    for layout in ("csr", "csc", "coo", "bsr", "dia"):
        for turned in (False, True):
            matrix = sparse.csr_matrix(dense.T if turned else dense)
            matrix = matrix.tobsr((3, 2)) if layout == "bsr" else matrix.asformat(layout)
            name = f"{shape}-{layout}-{turned}.npz"
            sparse.save_npz(name, matrix.T if turned else matrix, compressed=turned)
            expect(name, entries(dense, sides))
for kind in numbers + ["bool", "c8", "c16"]:
    name = f"{'unweighted-' if kind[0] == 'c' else ''}matrix-{kind}"
    dense = square.astype(kind) * (1j if kind[0] == "c" else np.ones(1, kind))
    save(name, np.asfortranarray(dense) if "u" in kind else dense, entries(dense))
    if kind != "f2":  # which SciPy does not have
        sparse.save_npz(name + ".npz", sparse.csr_array(dense))
        expect(name + ".npz", entries(dense))

zeroed = sparse.csr_matrix(square)
zeroed.data[::2] = 0
zeroed.indices, zeroed.indptr = zeroed.indices.astype(">i8"), zeroed.indptr.astype(">i8")
sparse.save_npz("stored-zeros.npz", zeroed)
expect("stored-zeros.npz", entries(sparse.csr_matrix((zeroed.data, zeroed.indices.astype(int), zeroed.indptr.astype(int))).toarray()))
csr, coo = sparse.csr_matrix(square), sparse.coo_matrix(square)
np.savez("prefixed.npz", adj_data=csr.data, adj_indices=csr.indices, adj_indptr=csr.indptr, adj_shape=csr.shape, labels=np.ones(12))
np.savez("coords.npz", format=b"coo", coords=np.stack([coo.row, coo.col]), data=coo.data, shape=coo.shape, _is_array=True)
np.savez("diagonals.npz", format=b"dia", offsets=coo.todia().offsets, data=np.asfortranarray(coo.todia().data), shape=coo.shape)
for name in ("prefixed.npz", "coords.npz", "diagonals.npz"):
    expect(name, entries(square))

np.save("refused-pickle.npy", np.array([["a", 1], ["b", 2]], dtype=object))
np.save("refused-long doubles.npy", edges.astype(np.longdouble))
np.save("refused-1 dimension.npy", ring)
np.save("refused-neither a list of edges nor a square matrix.npy", random.random((40, 16)))
np.save("refused-cannot be a node.npy", random.random((40, 2)))
np.savez("refused-not clear which.npz", x=np.ones((9, 5)), y=np.ones((9, 2)))
with open("refused-more calls of numpy.save.npy", "wb") as out:
    np.save(out, edges)
    np.save(out, edges)
