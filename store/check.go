package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/record"
)

// Check reads every byte of the store, its checkpoints included, and changes
// nothing. It also has Badger read every value, and compares that with what a run
// would read. The error joins one error for each damaged part.
func (s *Store) Check(ctx context.Context) error {
	d := s.disk
	faults := []error{d.manifest.IDs.verify(filepath.Join(d.dir, idsName), true), d.manifest.verifyFileIDs(d.dir)}
	shards, columns := d.edges.shards, graph.Targets|graph.Weights
	_, counted, err := d.Triangles()
	if faults = append(faults, err); counted {
		shards, columns = slices.Concat(shards, d.counts.Load().shards), columns|graph.Counts
	}
	for _, shard := range shards {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		found := shard.entry.verify(shard.dir, true)
		if len(found) == 0 {
			found = append(found, d.pager.crossCheck(ctx, shard))
		}
		faults = append(faults, found...)
	}
	d.pager.close()
	if errors.Join(faults...) == nil {
		faults = append(faults, d.EachID(ctx, func(uint32, []byte) error { return nil }), d.checkBlocks(ctx, columns))
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	for _, dir := range graph.WorkFolders(d) {
		faults = append(faults, checkWork(ctx, dir)...)
	}
	return errors.Join(faults...)
}

// checkBlocks decodes every block, and compares them with the manifests.
func (d *disk) checkBlocks(ctx context.Context, columns graph.Columns) error {
	var (
		sum     digest
		counted int64
		degrees = make([]uint32, graph.BlockArcs)
	)
	err := graph.Scan(ctx, d, columns, 1, func(_, _ int, block *graph.Block) error {
		sum = sum.then(blockDigest(block, degreesOf(block, degrees[:block.Nodes()])))
		for _, count := range block.Counts {
			counted += int64(count)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case sum.then(parseDigest(d.manifest.IDs.Digest)).String() != d.manifest.Fingerprint:
		return damaged(filepath.Join(d.dir, shardsName), errors.New("the graph does not have the manifest's fingerprint"))
	case columns&graph.Counts != 0 && counted != 6*d.triangles:
		return damaged(filepath.Join(d.countsDir, manifestName), errors.New("the counts do not add up to its triangles"))
	}
	return nil
}

// checkWork verifies the checkpoints in dir. A running job may remove one at any time,
// and those of another user may be private.
func checkWork(ctx context.Context, dir string) (faults []error) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, record.Ext) && !isClutter(filepath.Base(path)) {
			err = record.Verify(path)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			faults = append(faults, fmt.Errorf("%w (it is a checkpoint: a run will do that work again)", err))
		}
		if ctx.Err() != nil {
			faults = append(faults, context.Cause(ctx))
			return fs.SkipAll
		}
		return nil
	})
	return faults
}
