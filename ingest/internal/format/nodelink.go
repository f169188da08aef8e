package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/jsonstream"
	"github.com/cdbn/cdbn/internal/textio"
)

const nodesKey = "nodes"

var linksKeys = []string{"links", "edges"}

// nodeLinkFile is a graph as NetworkX and D3 keep it in JSON: an object with a list
// of nodes and a list of links, in either order.
//
// A link names its ends by their IDs, or by their places in the list of nodes. Only
// both lists together show which, so the nodes wait in a file until the end.
type nodeLinkFile struct {
	jsonText
	out *emitter

	nodeKeys, linkKeys jsonKeys
	nodes              *nodeSpool
	hasLinks           bool // there is a list of them
	hasIDs             bool // some node has the key id
	weights            bool // some link has one

	ids, ends numberRange // those that are whole numbers
	namedEnds bool        // some end is not one
}

// The fields of a node, and of a link.
const (
	idField, labelField                   = 0, 1
	sourceField, targetField, weightField = 0, 1, 2
)

// jsonKeys picks a few fields out of an object.
type jsonKeys struct {
	wanted [3][]string // the keys that each field may have, likeliest first
	values [3][]byte
	kinds  [3]jsonstream.Kind
	ranks  [3]int // of the key that gave each value
}

type numberRange struct{ least, most uint64 }

var noNumbers = numberRange{least: math.MaxUint64}

// add reports whether id is a whole number.
func (r *numberRange) add(id []byte) bool {
	n, ok := textio.Uint(id)
	if ok {
		r.least, r.most = min(r.least, n), max(r.most, n)
	}
	return ok
}

func parseNodeLink(f *File, e *emitter) error {
	scratch, err := f.content.NewScratch()
	if err != nil {
		return err
	}
	g := &nodeLinkFile{jsonText: jsonText{newJSONReader(f.text), f.name, &e.tally}, out: e, nodes: newNodeSpool(scratch), ids: noNumbers, ends: noNumbers}
	chosenOr := func(chosen string, usual ...string) []string {
		if chosen != "" {
			return []string{chosen}
		}
		return usual
	}
	o := &f.options
	g.nodeKeys.wanted = [3][]string{{"id", "key", "name", "label"}, chosenOr(o.NameAttribute)}
	g.linkKeys.wanted = [3][]string{chosenOr(o.Source, "source", "from"), chosenOr(o.Target, "target", "to"), chosenOr(o.Weight, "weight", "value")}
	if err := g.graph(); err != nil {
		return g.fail(err)
	}
	if g.weights && !e.weighted() {
		f.noteIgnored("weights")
	}
	return g.declareNodes()
}

var errSecondGraph = errors.New("a second graph starts here: save the one to read by itself")

func (g *nodeLinkFile) graph() error {
	if kind, err := g.Peek(); kind != jsonstream.Object {
		return cmp.Or(err, errOtherJSON)
	}
	if err := g.Object(g.member); err != nil {
		return err
	} else if !g.hasLinks {
		return textio.At(g.name, 0, errOtherJSON)
	}
	if kind, err := g.Peek(); kind == jsonstream.End {
		return err
	}
	return errSecondGraph
}

func (g *nodeLinkFile) member(key []byte) error {
	isNodes, isLinks := string(key) == nodesKey, slices.Contains(linksKeys, string(key))
	switch kind, err := g.Peek(); {
	case err != nil:
		return err
	case isNodes && kind == jsonstream.Array:
		return g.Array(g.node)
	case isLinks && kind == jsonstream.Array:
		g.hasLinks = true
		if g.out.tally.Edges > 0 {
			return g.Array(func() error { return errors.New("a second list of links starts here: keep only one of them") })
		}
		return g.Array(g.link)
	case (isNodes || isLinks) && kind == jsonstream.Object:
		return errOtherJSON
	}
	return g.Skip()
}

// pick reads an object into k. It adds the keys to seen, unless that is nil.
func (g *nodeLinkFile) pick(k *jsonKeys, seen *attributeNames) error {
	for field := range k.values {
		k.values[field], k.kinds[field], k.ranks[field] = k.values[field][:0], jsonstream.Null, math.MaxInt
	}
	if kind, err := g.Peek(); kind != jsonstream.Object {
		return cmp.Or(err, errOtherJSON)
	}
	return g.pickFrom(k, seen, 0)
}

// nestedRank is added to the rank of a key that is not the object's own.
const nestedRank = 100

// pickFrom also looks into the object in which graphology or Cytoscape.js keeps the attributes.
func (g *nodeLinkFile) pickFrom(k *jsonKeys, seen *attributeNames, behind int) error {
	return g.Object(func(key []byte) (err error) {
		if behind == 0 && (string(key) == "attributes" || string(key) == "data") {
			if kind, _ := g.Peek(); kind == jsonstream.Object {
				return g.pickFrom(k, seen, nestedRank)
			}
		}
		if seen != nil {
			seen.add(string(key))
		}
		var ranks [3]int
		for field, keys := range k.wanted {
			ranks[field] = slices.IndexFunc(keys, func(wanted string) bool { return bytes.EqualFold(key, []byte(wanted)) })
		}
		first := -1
		for field, rank := range ranks {
			switch {
			case rank < 0 || behind+rank > k.ranks[field] || behind+rank == k.ranks[field] && string(key) != k.wanted[field][rank]:
				continue
			case first < 0:
				first = field
				k.values[field], k.kinds[field], err = g.appendID(k.values[field][:0])
			default:
				k.values[field], k.kinds[field] = append(k.values[field][:0], k.values[first]...), k.kinds[first]
			}
			k.ranks[field] = behind + rank
		}
		if first < 0 {
			return g.Skip()
		}
		return err
	})
}

// appendID is appendValue for what may stand for a node. NetworkX writes a tuple as
// an array, and D3 replaces the ends of its links by the nodes themselves.
func (g *nodeLinkFile) appendID(dst []byte) (_ []byte, kind jsonstream.Kind, err error) {
	switch kind, _ = g.Peek(); kind {
	case jsonstream.Array:
		dst = append(dst, '(')
		empty := len(dst)
		err = g.Array(func() error {
			if len(dst) > empty {
				dst = append(dst, ", "...)
			}
			dst, err = g.appendItem(dst)
			return cmp.Or(err, checkID(dst))
		})
		return append(dst, ')'), kind, err
	case jsonstream.Object:
		start, hasID := len(dst), false
		err = g.Object(func(key []byte) error {
			if isID := string(key) == "id"; isID || string(key) == "index" && !hasID {
				hasID = isID
				dst, kind, err = g.appendID(dst[:start])
				return err
			}
			return g.Skip()
		})
		return dst, kind, err
	default:
		return g.appendValue(dst)
	}
}

// appendItem spells an item of a tuple, so that different tuples have different spellings.
func (g *nodeLinkFile) appendItem(dst []byte) ([]byte, error) {
	start := len(dst)
	dst, kind, err := g.appendID(dst)
	switch kind {
	case jsonstream.String:
		item := tupleEscapes.Replace(string(dst[start:]))
		return fmt.Appendf(dst[:start], "'%s'", item), err
	case jsonstream.Null:
		return append(dst, "None"...), err
	default:
		return dst, err
	}
}

var tupleEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

func (g *nodeLinkFile) node() error {
	k := &g.nodeKeys
	kind, err := g.Peek()
	line := g.Line
	if kind == jsonstream.Object {
		err = g.pick(k, &g.out.attributes)
	} else if err == nil {
		k.values[idField], k.kinds[idField], err = g.appendID(k.values[idField][:0])
		k.values[labelField], k.ranks[idField] = k.values[labelField][:0], 0
	}
	id, label := k.values[idField], k.values[labelField]
	if err := cmp.Or(err, checkID(id), checkID(label)); err != nil {
		return err
	}
	g.hasIDs = g.hasIDs || k.ranks[idField] == 0
	// A name such as "7" is no reason to take the link to node 7 for one by name.
	if k.ranks[idField] == 0 || k.kinds[idField] == jsonstream.Number {
		g.ids.add(id)
	}
	if err := g.out.alive(); err != nil {
		return err
	}
	return g.nodes.add(id, label, line)
}

func (g *nodeLinkFile) link() error {
	k := &g.linkKeys
	_, _ = g.Peek() // to reach its line; pick reports any error
	line := g.Line
	if err := g.pick(k, nil); err != nil {
		return err
	}
	for _, end := range []int{sourceField, targetField} {
		if len(k.values[end]) == 0 {
			return textio.Errorf(g.name, line, "the link has no %q: if its ends have other keys, give those with --source-column and --target-column", k.wanted[end][0])
		}
		g.namedEnds = g.namedEnds || !g.ends.add(k.values[end]) || k.kinds[end] != jsonstream.Number
	}
	g.weights = g.weights || len(k.values[weightField]) > 0
	return g.out.attributed(k.values[sourceField], k.values[targetField], k.values[weightField], line)
}

// linksByPlace reports whether the ends of the links can be places in the list of
// nodes, and cannot be IDs.
func (g *nodeLinkFile) linksByPlace() bool {
	if g.ends == noNumbers {
		return !g.namedEnds && g.nodes.unnamed
	}
	return !g.namedEnds && g.ends.most < g.nodes.count && (g.ends.least < g.ids.least || g.ends.most > g.ids.most)
}

func (g *nodeLinkFile) declareNodes() error {
	f, byPlace := g.out.file, g.linksByPlace()
	switch {
	case !byPlace:
		if g.hasIDs {
			g.out.noteNames()
		}
	case g.ids != noNumbers:
		f.warnf("links-by-place", "some links end in numbers that are no node's id, so every end is read as a place in the list of nodes, from 0")
	default:
		f.notef("links give the places of their ends in the list of nodes")
	}
	var place []byte
	var places uint64
	return g.nodes.each(func(id, label []byte, line int64) error {
		if !byPlace {
			return g.out.vertex(id, label, line)
		}
		place = strconv.AppendUint(place[:0], places, 10)
		places++
		switch wanted := f.options.NameAttribute; {
		case wanted == "":
			return g.out.vertex(place, id, line)
		case strings.EqualFold(wanted, "id") && len(label) > 0:
			f.Labelled = true
			return g.out.labelled(place, label, line)
		}
		return g.out.vertex(place, label, line)
	})
}
