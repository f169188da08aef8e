package update

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/number"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
)

// unknown stands for a node of a part to remove that the store lacks.
const unknown = math.MaxUint32

// idStyle is what a store's IDs show of how they were numbered.
type idStyle struct {
	class  edgelog.Class
	sorted bool // in the order of their class; otherwise they are as a vertex list declared them
	sides  int  // how many prefixes such as row: they all start with
}

func styleOf(ctx context.Context, g graph.Stored) (idStyle, error) {
	if g.(graph.Updatable).IntegerIDs() {
		return idStyle{class: edgelog.Unsigned, sorted: true}, nil
	}
	style, byBytes, byValue := idStyle{sides: math.MaxInt}, true, true
	var last, scratch []byte
	err := g.EachID(ctx, func(node uint32, id []byte) error {
		var whole bool
		if scratch, whole = textio.AppendWhole(scratch[:0], id); !whole || !bytes.Equal(scratch, id) {
			style.class = edgelog.Text
		} else if _, fits := textio.Uint(id); !fits {
			style.class = max(style.class, edgelog.Whole)
		}
		if node > 0 {
			byBytes, byValue = byBytes && bytes.Compare(last, id) < 0, byValue && style.class != edgelog.Text && compareWholes(last, id) < 0
		}
		last = append(last[:0], id...)
		sides := 0
		for rest, ok := cutSide(id); ok; rest, ok = cutSide(rest) {
			sides++
		}
		style.sides = min(style.sides, sides)
		return nil
	})
	style.sorted = g.Facts().Origin.Keys != graph.KeysListed && (style.class == edgelog.Text && byBytes || style.class == edgelog.Whole && byValue)
	return style, err
}

// compareWholes compares two whole numbers in their plain spelling.
func compareWholes(a, b []byte) int {
	switch negativeA, negativeB := a[0] == '-', b[0] == '-'; {
	case negativeA && negativeB:
		a, b = b, a
	case negativeA:
		return -1
	case negativeB:
		return 1
	}
	return cmp.Or(cmp.Compare(len(a), len(b)), bytes.Compare(a, b))
}

// keep makes an array that lasts as long as the update.
func (u *update) keep(n int) []uint32 {
	u.plan.Room -= 4 * int64(n)
	return mem.Make[uint32](&u.arena, n)
}

// require is plan.Require for the room that the update's arrays have left.
func (u *update) require(need, toFinish int64, job string) error {
	if held := u.plan.Budget - mem.Reserve() - u.plan.Room; need > u.plan.Room {
		return &mem.TooSmallError{Budget: u.plan.Budget, Need: mem.Reserve() + held + max(need, toFinish), Job: job}
	}
	return nil
}

// matchNodes sets the nodes of each part. New nodes get the numbers after the old ones, in
// the order in which the parts first have them.
func (u *update) matchNodes(ctx context.Context) error {
	entries := 0
	for _, p := range u.parts {
		if p.graph != nil {
			entries += p.graph.Layout().Nodes()
		}
	}
	if err := u.require(4*int64(entries)+build.LeastSorting, 4*int64(entries)+u.mostBytes(entries), "match the nodes of this update"); err != nil {
		return err
	}
	u.tracker.Start(progress.Event{Phase: "match"})
	nodes := u.keep(entries)
	err := number.Match(ctx, u.old, nodes, u.plan.Numbering(0), u.plan.Threads, func(fn func(id []byte)) error {
		for _, p := range u.parts {
			if err := p.eachID(ctx, func(_ uint32, id []byte) error { fn(id); return nil }); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	old, at := uint32(u.old.Layout().Nodes()), 0
	next := old
	for _, p := range u.parts {
		if p.graph == nil {
			continue
		}
		p.nodes = nodes[at:][:p.graph.Layout().Nodes()]
		for i, node := range p.nodes {
			switch first := int(node &^ number.Unmatched); {
			case node&number.Unmatched == 0:
			case first < at+i && (nodes[first] < old || p.role == adds):
				p.nodes[i] = nodes[first]
			case p.role != adds:
				p.nodes[i] = unknown
			default:
				p.nodes[i] = next
				next++
			}
		}
		if at += len(p.nodes); next > graph.MaxNodes {
			return fmt.Errorf("the graph would have more than %d nodes, which is the limit", graph.MaxNodes)
		}
		if err := cmp.Or(u.noticeStrangers(ctx, p), u.noticeEdgesWithinSides(ctx, p)); err != nil {
			return err
		}
	}
	u.nodes = int(next)
	return u.findRemoved()
}

// noticeStrangers tells of the nodes of a part that the store lacks, which may be mistyped.
func (u *update) noticeStrangers(ctx context.Context, p *part) error {
	count, first := 0, ""
	err := p.eachID(ctx, func(node uint32, id []byte) error {
		if int(p.nodes[node]) >= u.old.Layout().Nodes() {
			if count++; count == 1 {
				first = textio.Quote(id)
			}
		}
		return nil
	})
	if p.role == removesNodes {
		u.summary.UnknownNodes += int64(count)
	}
	switch {
	case err != nil || count == 0:
	case count == len(p.nodes):
		var own string
		_ = u.old.EachID(ctx, func(_ uint32, id []byte) error { // only for a message
			own = textio.Quote(id)
			return io.EOF
		})
		u.tracker.Warnf("unknown-nodes", "the store has none of the %d{count} nodes of %s{path}: they have IDs such as %s{example}, and the store's are such as %s", count, p.name, message.Quoted(first), own)
	case p.role != adds:
		u.tracker.Warnf("unknown-nodes", "unknown nodes in %s{path}, which the store lacks: %d{count}, such as %s{example}", p.name, count, message.Quoted(first))
	default:
		u.tracker.Noticef("new-nodes", "new nodes in %s{path}: %d{count}, such as %s{example}", p.name, count, message.Quoted(first))
	}
	return err
}

// eachNewID calls fn with the IDs of the new nodes, in the order that matchNodes gave them.
func (u *update) eachNewID(ctx context.Context, fn func(id []byte) error) error {
	next := uint32(u.old.Layout().Nodes())
	for _, p := range u.parts {
		err := p.eachID(ctx, func(node uint32, id []byte) error {
			if p.nodes[node] != next {
				return nil
			}
			next++
			return fn(id)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachID calls fn with the IDs of the old nodes that stay, and then of the new.
func (u *update) eachID(ctx context.Context, fn func(id []byte) error) error {
	err := u.old.EachID(ctx, func(node uint32, id []byte) error {
		if u.gone.Has(node) {
			return nil
		}
		return fn(id)
	})
	if err != nil {
		return err
	}
	return u.eachNewID(ctx, fn)
}

// numberNodes puts the nodes in the order of a fresh ingest, and gives w their IDs if it
// needs them. It returns the new number of each old node, or nil if none has changed.
func (u *update) numberNodes(ctx context.Context, dir string, w graph.Writer) ([]uint32, error) {
	wanted := w != nil && !w.HasIDs()
	narrower, err := u.losesClass(ctx)
	if err != nil {
		return nil, err
	}
	count, added := u.nodes, u.nodes-u.old.Layout().Nodes()
	if added == 0 && !narrower || !u.ids.sorted {
		if wanted {
			return nil, u.copyIDs(ctx, w)
		}
		return nil, nil
	}
	// The IDs are numbered as ingest would number them, from a log that has each once.
	log := edgelog.New(filepath.Join(dir, "edges.log"), u.plan.LogRoom())
	defer log.Close()
	traits, err := u.logIDs(ctx, log)
	if err != nil {
		return nil, err
	}
	if !narrower {
		traits.Class = max(traits.Class, u.ids.class)
	}
	if traits.Class == edgelog.Text && u.ids.class != edgelog.Text {
		u.tracker.Warnf("ids-now-names", "not every new ID is a whole number, so all the store's IDs are now names, and the rows of a result come in another order")
	} else if traits.Class != edgelog.Text && u.ids.class == edgelog.Text {
		u.tracker.Warnf("ids-now-numbers", "every ID that is left is a whole number, so the store's IDs are now numbers, and the rows of a result come in another order")
	}
	u.ids.class = traits.Class
	renumbering := 4 * int64(count+u.goneCount)
	if err := u.require(log.Bytes()+renumbering+build.LeastSorting, u.mostBytes(added), "number the nodes"); err != nil {
		return nil, err
	}
	numbering, err := number.Build(ctx, &number.Job{
		Log: log, Traits: traits, Dir: dir, Workers: u.plan.Threads, Room: u.plan.Numbering(log.Bytes() + renumbering), SetBytes: u.plan.SetBytes, Tracker: u.tracker,
		Admit: func(_ int, bytes int64) error {
			need := bytes + renumbering + build.LeastSorting
			if log.Bytes()+need > u.plan.Room {
				if err := log.Spill(); err != nil {
					return err
				}
			}
			return u.require(need, u.mostBytes(added), fmt.Sprintf("number %d nodes", count))
		},
	})
	if err != nil {
		return nil, err
	}
	defer numbering.Close()
	if u.nodes = numbering.Nodes() + u.goneCount; wanted {
		if err := numbering.WriteIDs(ctx, w); err != nil {
			return nil, err
		}
	}
	return u.renumber(log, numbering, count)
}

// logIDs fills a log with the IDs of eachID, two to a pair.
func (u *update) logIDs(ctx context.Context, log *edgelog.Log) (traits edgelog.Traits, err error) {
	const framePairs, frameBytes = 16 << 10, 256 * mem.KiB
	var (
		arena mem.Arena
		batch edgelog.Batch
		frame edgelog.Frame
		first []byte // of a pair
		count int
	)
	defer arena.Free()
	batch.Reserve(&arena)
	frame.Reserve(&arena)
	flush := func() error {
		defer batch.Reset()
		frame.Encode(&batch)
		traits.Merge(frame.Traits)
		return log.Append(&frame)
	}
	err = u.eachID(ctx, func(id []byte) (err error) {
		if count++; count%2 == 0 {
			batch.Add(first, id)
		} else if first = append(first[:0], id...); batch.Pairs() >= framePairs || len(batch.Names.Text) >= frameBytes {
			err = flush()
		}
		return err
	})
	if err != nil {
		return traits, err
	}
	if count%2 == 1 {
		batch.Add(first, first)
	}
	err = flush()
	return traits, err
}

// renumber gives the parts the final numbers of their nodes, and returns those of the old nodes.
func (u *update) renumber(log *edgelog.Log, numbering number.Numbering, count int) ([]uint32, error) {
	readers := log.NewReaders(1)
	defer readers.Free()
	final, at := u.keep(count+1), 0
	for i := range log.Frames() {
		batch, err := readers.Read(0, i)
		if err != nil {
			return nil, err
		}
		ids := 2 * batch.Pairs()
		if err := numbering.Translate(batch, final[at:][:ids]); err != nil {
			return nil, err
		}
		at += ids
	}
	u.makeRoomForGone(final[:count])
	for _, p := range u.parts {
		for i, node := range p.nodes {
			if node != unknown {
				p.nodes[i] = final[node]
			}
		}
	}
	u.markRemoved()
	old := final[:u.old.Layout().Nodes()]
	if rises(old) && int(old[len(old)-1]) == len(old)-1 {
		return nil, nil
	}
	return old, nil
}

// copyIDs gives w the IDs of eachID. Where the store has its file's IDs beside them, a new node has its name there too.
func (u *update) copyIDs(ctx context.Context, w graph.Writer) error {
	if u.old.IntegerIDs() {
		return w.WriteInts(func(add func(uint64) error) error {
			return u.eachID(ctx, func(id []byte) error {
				value, _ := textio.Uint(id)
				return add(value)
			})
		})
	}
	if u.old.HasFileIDs() {
		err := w.WriteFileIDs(func(add func([]byte) error) error {
			err := u.old.EachFileID(ctx, func(node uint32, _, fileID []byte) error {
				if u.gone.Has(node) {
					return nil
				}
				return add(fileID)
			})
			return cmp.Or(err, u.eachNewID(ctx, add))
		})
		if err != nil {
			return err
		}
	}
	return w.WriteNames(func(add func([]byte) error) error { return u.eachID(ctx, add) })
}

// rises reports whether each node is known, and is above the one before.
func rises(nodes []uint32) bool {
	for i, node := range nodes {
		if node == unknown || i > 0 && node <= nodes[i-1] {
			return false
		}
	}
	return true
}
