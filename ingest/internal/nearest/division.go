package nearest

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/record"
)

// chunkRows is how many rows of the input one record of routes covers.
const chunkRows = 1024

// chunk is the members of a part among those rows, with their routes.
type chunk struct {
	ids    []uint32
	routes []route
	data   []byte // the record: ids, then routes
}

func (c *chunk) resize(n, fanout int) {
	size := n * (4 + 2*fanout)
	c.data = slices.Grow(c.data[:0], size)[:size]
	c.ids, c.routes = mem.As[uint32](c.data[:4*n]), mem.As[route](c.data[4*n:])
}

// members lists the rows of chunk i that are in a part. It may use c.
type members func(i int, c *chunk, ids []uint32) ([]uint32, error)

// division is a part that was split on disk.
type division struct {
	part
	fanout int
	files  []*record.Reader
	ends   []int // the chunk after the last of each file
	sizes  []int // of the children
	twins  twins
	copies int
	weight float64 // the progress that a member of a child stands for
}

func (d *division) close() {
	for _, file := range d.files {
		file.Close()
	}
}

func (d *division) read(i int, c *chunk) (err error) {
	file, _ := slices.BinarySearch(d.ends, i+1)
	if file > 0 {
		i -= d.ends[file-1]
	}
	if c.data, err = d.files[file].Get(i, c.data); err == nil {
		c.resize(len(c.data)/(4+2*d.fanout), d.fanout)
	}
	return err
}

// each visits the points in order, with their routes as they were written.
func (d *division) each(visit func(id uint32, routes []route)) error {
	var c chunk
	for i := range d.ends[len(d.ends)-1] {
		if err := d.read(i, &c); err != nil {
			return err
		}
		for at, id := range c.ids {
			visit(id, c.routes[at*d.fanout:][:d.fanout])
		}
	}
	return nil
}

// joins says whether a point is no copy, and leaves only the numbers of children in its routes.
func (d *division) joins(id uint32, routes []route) bool {
	nearest := routes[0]
	routes[0] &^= onPivot
	return !d.twins.isCopy(id, nearest)
}

// eachMember visits the points that are no copies.
func (d *division) eachMember(visit func(id uint32, routes []route)) error {
	return d.each(func(id uint32, routes []route) {
		if d.joins(id, routes) {
			visit(id, routes)
		}
	})
}

func (d *division) membersOf(child int) members {
	return func(i int, c *chunk, ids []uint32) ([]uint32, error) {
		if err := d.read(i, c); err != nil {
			return nil, err
		}
		for at, id := range c.ids {
			if routes := c.routes[at*d.fanout:][:d.fanout]; d.joins(id, routes) && slices.Contains(routes, route(child)) {
				ids = append(ids, id)
			}
		}
		return ids, nil
	}
}

// tally finds the sizes of the children.
func (d *division) tally() error {
	sizes := make([]int, noRoute+1)
	err := d.each(func(id uint32, routes []route) {
		if d.twins.add(id, routes[0]) {
			d.copies++
			return
		}
		for _, child := range routes {
			sizes[child&^onPivot]++
		}
	})
	for d.sizes = sizes[:noRoute]; len(d.sizes) > 0 && d.sizes[len(d.sizes)-1] == 0; {
		d.sizes = d.sizes[:len(d.sizes)-1]
	}
	return err
}

func (s *search) routesPath(depth, file int) string {
	return filepath.Join(s.Dir, fmt.Sprintf("routes-%d-%d%s", depth, file, record.Ext))
}

// divide splits a part on disk, or goes on with that. The division must be closed, also after an error.
func (s *search) divide(ctx context.Context, d *division, size int, of members, at *level) error {
	if err := s.writeRoutes(ctx, d.part, size, of, at); err != nil {
		return err
	}
	d.fanout, d.ends, d.twins = s.fanout(d.depth), at.Routed, twins{map[route]list{}, s.k}
	for i := range d.ends {
		file, err := record.Open(s.routesPath(d.depth, i))
		if err != nil {
			return err
		}
		d.files = append(d.files, file)
	}
	return d.tally()
}

func (s *search) writeRoutes(ctx context.Context, p part, size int, of members, at *level) error {
	first := 0
	if len(at.Routed) > 0 {
		first = at.Routed[len(at.Routed)-1]
	}
	if first == s.chunks() {
		return nil
	}
	if p.depth == 0 {
		s.start("route", first*chunkRows)
	}
	var arena mem.Arena
	defer arena.Free()
	if err := s.readPivots(&arena, p, size, of); err != nil {
		return err
	}
	file, err := record.Create(s.routesPath(p.depth, len(at.Routed)))
	if err != nil {
		return err
	}
	defer func() {
		if file != nil {
			file.Discard()
		}
	}()
	route := func(w *worker, i int) error {
		if err := s.routeChunk(w, p, of, i); err != nil {
			return err
		}
		return file.Put(i-first, w.chunk.data)
	}
	return s.inStretches(ctx, first, s.chunks(), route, func(end int) (err error) {
		if err := file.Publish(s.routesPath(p.depth, len(at.Routed))); err != nil {
			return err
		}
		if at.Routed, first = append(at.Routed, end), end; end < s.chunks() {
			file, err = record.Create(s.routesPath(p.depth, len(at.Routed)))
		}
		return err
	})
}

// routeChunk leaves chunk i of a part in w.chunk.
func (s *search) routeChunk(w *worker, p part, of members, i int) (err error) {
	if w.ranks, err = of(i, &w.chunk, w.ranks[:0]); err != nil {
		return err
	}
	fanout := s.fanout(p.depth)
	w.chunk.resize(len(w.ranks), fanout)
	copy(w.chunk.ids, w.ranks)
	routes := w.chunk.routes
	for ids := range slices.Chunk(w.chunk.ids, pieceRows) {
		if err := s.load(ids, w.piece, w.buffer); err != nil {
			return err
		}
		w.route(p, w.piece, s.counting[:len(ids)], ids, routes)
		routes = routes[len(ids)*fanout:]
	}
	if p.depth == 0 {
		s.Progress.Add(int64(len(w.ranks)))
	}
	return nil
}

// readPivots gives every worker the pivots of a part.
func (s *search) readPivots(arena *mem.Arena, p part, size int, of members) (err error) {
	w := s.workers[0]
	ranks := p.pick(s.pivots(size, p.depth), size, nil)
	var rows []uint32
	for i, passed := 0, 0; len(rows) < len(ranks); i, passed = i+1, passed+len(w.ranks) {
		if w.ranks, err = of(i, &w.chunk, w.ranks[:0]); err != nil {
			return err
		}
		for len(rows) < len(ranks) && int(ranks[len(rows)]) < passed+len(w.ranks) {
			rows = append(rows, w.ranks[int(ranks[len(rows)])-passed])
		}
	}
	points := newBlock(arena, len(rows), s.stride)
	if err := s.load(rows, points, w.buffer); err != nil {
		return err
	}
	places := distinct(points, slices.Clone(s.counting[:len(rows)]), w.seen)
	if p.depth == 0 {
		chain(points, places)
	}
	for _, w := range s.workers {
		w.setPivots(points, places)
	}
	return nil
}

// chain orders places so that each is followed by the nearest that is left.
// Children that follow each other then share many points, and a batch holds more of them.
func chain(points block, places []uint32) {
	for i := 1; i < len(places); i++ {
		last, nearest := points.row(int(places[i-1])), noEntry
		for j := i; j < len(places); j++ {
			nearest = min(nearest, entryOf(finite(distance(last, points.row(int(places[j])))), uint32(j)))
		}
		places[i], places[nearest.id()] = places[nearest.id()], places[i]
	}
}
