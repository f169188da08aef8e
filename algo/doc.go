// Package algo finds the communities of a stored graph by label propagation
// over boundary nodes (Tasgin and Bingol, "Community detection using boundary
// nodes in complex networks", Physica A 513, 2019).
//
// Options.Refine goes on to improve them by the steps of the Leiden algorithm, and
// Options.Init starts from an earlier result.
//
// [Run] does the whole job. Its answer depends on the graph and on the options
// that say so, and not on memory, threads or interruptions. A run that is
// cancelled or killed carries on when it is next called with the same options.
//
// The package prints nothing, and leaves the garbage collector's settings alone.
package algo
