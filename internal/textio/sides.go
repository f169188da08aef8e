package textio

// In a graph with two kinds of node, each ID begins with the prefix of its side.
// They are named for a matrix: an edge list's first column gives the rows.
const RowPrefix, ColumnPrefix = "row:", "col:"
