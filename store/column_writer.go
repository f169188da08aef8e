package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

const (
	// shardBytes is the size at which a shard ends. A kill loses at most this much work.
	shardBytes = 32 * mem.MiB

	// shardKeys keeps a shard's keys within one memtable.
	shardKeys = 4096

	// mostBytesPerArc bounds a block's size before it is encoded: a target, a
	// weight, and a share of the degrees and headers.
	mostBytesPerArc = 13
)

// encoder holds what one worker of a columnWriter needs.
type encoder struct {
	codec
	out values
}

// columnWriter encodes blocks in parallel and cuts them into shards, in order.
type columnWriter struct {
	dir        string
	shardBytes int64
	encoders   []encoder
	// finished records a shard that is safely on disk. last is set when the
	// caller will save the record itself.
	finished func(entry shardEntry, last bool) error

	shards int // finished
	next   int // block
	open   *shardWriter
	blocks int // in the open shard

	abandoned bool
}

// blockSource gives a columnWriter its blocks.
type blockSource interface {
	// arcs returns the size of block b.
	arcs(b int) int
	// load gets block b ready for a worker.
	load(worker, b int) error
	// encode adds one piece of the worker's block to e.out.
	encode(worker, b, piece int, e *encoder)
	// added is called after a block's last piece is written, in block order.
	added(worker, b int)
}

// resume continues after the shards that an earlier writer finished. It keeps and
// returns those before the first damaged one, and removes everything else.
func (c *columnWriter) resume(ctx context.Context, done []shardEntry) ([]shardEntry, error) {
	kept := map[string]bool{}
	for i, entry := range done {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if len(entry.verify(shardDir(c.dir, i), true)) > 0 {
			done = done[:i]
			break
		}
		kept[filepath.Base(shardDir(c.dir, i))] = true
	}
	c.shards, c.next = len(done), blocksIn(done)
	entries, _ := os.ReadDir(c.dir) // there may be no folder yet
	for _, entry := range entries {
		if entry.IsDir() && !kept[entry.Name()] {
			if err := os.RemoveAll(filepath.Join(c.dir, entry.Name())); err != nil {
				return nil, err
			}
		}
	}
	return done, durable.MkdirAll(c.dir)
}

// add writes the blocks from c.next up to hi. A giant block is not prepared in
// parallel. It is loaded and encoded piece by piece when its turn comes, so that only
// one is in memory at a time.
func (c *columnWriter) add(ctx context.Context, hi int, source blockSource) error {
	lo := c.next
	_, err := parallel.Ordered(ctx, len(c.encoders), hi-lo,
		func(worker, i int) error {
			if source.arcs(lo+i) > graph.GiantArcs {
				return nil
			}
			return c.encode(source, worker, lo+i, 0)
		},
		func(worker, i int) error {
			err := c.append(source, worker, lo+i)
			if err != nil {
				c.abandon() // it may hold a part of the block
			}
			return err
		})
	return err
}

func (c *columnWriter) encode(source blockSource, worker, b, piece int) error {
	if piece == 0 {
		if err := source.load(worker, b); err != nil {
			return err
		}
	}
	c.encoders[worker].out.reset()
	source.encode(worker, b, piece, &c.encoders[worker])
	return nil
}

func (c *columnWriter) append(source blockSource, worker, b int) error {
	arcs := source.arcs(b)
	if c.open != nil && (c.open.size() >= c.shardBytes || c.open.keys >= shardKeys || !c.fits(arcs)) {
		if err := c.finish(false); err != nil {
			return err
		}
	}
	if c.open == nil {
		c.begin(arcs)
	}
	out := &c.encoders[worker].out
	for piece := range pieces(arcs) {
		if arcs > graph.GiantArcs {
			if err := c.encode(source, worker, b, piece); err != nil {
				return err
			}
		}
		if err := c.open.add(out); err != nil {
			return err
		}
	}
	source.added(worker, b)
	c.blocks++
	c.next++
	return nil
}

// begin starts the next shard in the background, with room for a last block of that many arcs.
// That is mostly a wait for the disk, which a writer can have behind it before it has a block.
func (c *columnWriter) begin(arcs int) {
	c.open = createShard(shardDir(c.dir, c.shards)+".tmp", c.shardBytes+mostBytesPerArc*int64(arcs))
}

// fits reports whether the open shard's one value log has room for a block.
func (c *columnWriter) fits(arcs int) bool {
	return c.open.size()+mostBytesPerArc*int64(max(arcs, graph.BlockArcs)) < c.open.logLimit
}

// finish publishes the open shard, if there is one and it has any blocks.
func (c *columnWriter) finish(last bool) error {
	if c.open == nil {
		return nil
	}
	if c.blocks == 0 {
		err := c.open.wait()
		c.open.abandon()
		c.open = nil
		return err
	}
	files, err := c.open.finish()
	if err == nil {
		err = durable.Rename(c.open.dir, shardDir(c.dir, c.shards))
	}
	if err != nil {
		c.abandon()
		return err
	}
	entry := shardEntry{Blocks: c.blocks, Files: files}
	c.open, c.blocks = nil, 0
	c.shards++
	return c.finished(entry, last)
}

// abandon discards the open shard. The writer cannot be used afterwards, but a new one
// can resume.
func (c *columnWriter) abandon() {
	if c.open != nil {
		c.open.abandon()
	}
	c.open, c.abandoned = nil, true
}

var errAbandoned = errors.New("an earlier write failed")

func (c *columnWriter) usable() error {
	if c.abandoned {
		return errAbandoned
	}
	return nil
}

func (c *columnWriter) setWorkers(workers, nodes int) {
	c.encoders = make([]encoder, max(workers, 1))
	for i := range c.encoders {
		c.encoders[i].nodes = uint32(nodes)
	}
}
