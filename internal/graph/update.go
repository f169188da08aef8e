package graph

// An update works in a folder beside the store, which has the store's name and
// UpdateEnding, and a lock file named WorkLock. Where two folders cannot be swapped in
// one step, the old store is for a moment that folder's entry PreviousStore. Where the
// store's folder cannot be moved at all, the file NextStore names the folder that is copied into it.
const (
	UpdateEnding  = ".update"
	PreviousStore = "previous"
	NextStore     = "next"
)

// Updatable is a store that can be replaced by a changed copy of itself. Every open store is one.
type Updatable interface {
	Stored
	// IntegerIDs reports whether the IDs were written by Writer.WriteInts.
	IntegerIDs() bool
	// Claim keeps every other process out of the store until it is closed. It fails if
	// the store is in use, or could not be replaced.
	Claim() error
	// Replace puts the store in the folder built in the place of this one, which must be
	// claimed and can then only be closed. What is left at built is of no use. After an error the
	// update's folder must stay, since the next process to open the store may need it.
	Replace(built string) error
}

// Update records one change to a store.
type Update struct {
	Added        []Change `json:"added,omitempty"`
	Removed      []Change `json:"removed,omitempty"`
	RemovedNodes []Change `json:"removed_nodes,omitempty"`
}

// Change identifies a file, or a folder of files, that an update has read.
type Change struct {
	Path string `json:"path"` // absolute; "-" for a stream
	// Fingerprint is that of the file's graph, as it was read. It is empty if that has no nodes.
	Fingerprint string `json:"fingerprint"`
	// Digest is the same for the same graph, whether its IDs were read as numbers or as names.
	// Only a weighted store has it, and not from early releases.
	Digest string `json:"digest,omitempty"`
}

// Table is the layout of the table that a store was made from. The file of an update may
// be too short to show it.
type Table struct {
	Header []string `json:"header,omitempty"`
	Width  int      `json:"width"`
	Source int      `json:"source"` // the columns of an edge's ends, from 0
	Target int      `json:"target"`
	// Joined has all the columns of each end, if an ID spans several.
	Joined [2][]int `json:"joined,omitzero"`
	// Naming lists what an ID is made of, if a known layout decided that.
	Naming []string `json:"naming,omitempty"`
}
