package dataset

import (
	"path"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/unpack"
)

// The endings of what cdbn writes beside its input.
const (
	storeEnding   = ".cdbn"
	partialEnding = storeEnding + ".partial"
	updateEnding  = storeEnding + graph.UpdateEnding
	resultEnding  = ".communities.tsv"
)

func isOwn(name string) bool {
	return slices.ContainsFunc([]string{storeEnding, partialEnding, updateEnding, resultEnding}, func(ending string) bool { return strings.HasSuffix(name, ending) })
}

func isHiddenFolder(name string) bool { return unpack.IsHiddenFolder(name) || isOwn(name) }

// role is what the name of a file suggests that it holds.
type role uint8

const (
	edgeFile      role = iota
	maybeDocument      // such as CITING, but also citing_2020.txt
	maybeNodes         // such as community_sizes.txt, but also target_genes.txt
	nodeTable          // such as nodes.csv
	document           // such as README.txt
	// The content of these is never looked at.
	companion // a collection keeps it beside a graph that is there too
	marker    // a program's own file, which may well be a copy of the edges
)

// rolesOf judges the files of one data set by their names.
func rolesOf(files []file) []role {
	c := conventions{map[string]bool{}, map[string]bool{}, map[string]bool{}}
	plain, roles := make([]string, len(files)), make([]role, len(files))
	for i, f := range files {
		plain[i] = strings.ToLower(format.TrimCompression(f.path))
		if roles[i] = roleOfName(path.Base(plain[i])); roles[i] < document {
			c.learn(plain[i])
		}
	}
	for i, f := range files {
		if roles[i] < document && c.isCompanion(plain[i]) {
			roles[i] = companion
		} else if roles[i] == edgeFile && slices.ContainsFunc(strings.Split(path.Dir(f.name), "/"), mayHoldDocuments) {
			roles[i] = maybeDocument
		}
	}
	return roles
}

// mayHoldDocuments recognises a folder such as licenses. The name of a Hive partition is data.
func mayHoldDocuments(folder string) bool {
	return unpack.Incidental(folder) && !strings.Contains(folder, "=") && !strings.HasPrefix(folder, ".") && !strings.HasPrefix(folder, "_")
}

// roleOfName judges a file by its own name, in lower case.
func roleOfName(name string) role {
	mentions := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
	}
	stem, _, _ := strings.Cut(name, ".")
	ending, classes := path.Ext(name), []string{"target", "targets", "group", "groups", "community", "communities"}
	aboutNodes := mentions("node", "vertices", "vertex", "label", "feature", "truth", "cmty", "gprops")
	switch {
	case stem == "", name[0] == '_' && ending == "", isOwn(name), name == "thumbs.db", name == "desktop.ini",
		slices.Contains([]string{".crc", ".md5", ".sha256"}, ending):
		return marker
	case slices.Contains([]string{"readme", "license", "licence", "meta"}, stem) && name != "meta", ending == ".md", ending == ".pdf":
		return document
	case mentions("edge", "link") && mentions("group"): // BlogCatalog's group-edges.csv has the members of groups
		return nodeTable
	case mentions("edge", "link"):
	case aboutNodes && !mentions("pair", "labeled", "labelled"),
		mentions(classes...) && mentions("member", "assign", "map"),
		slices.ContainsFunc(classes, func(word string) bool { return strings.HasSuffix(stem, word) }):
		return nodeTable
	case mentions(classes...), aboutNodes:
		return maybeNodes
	}
	if unpack.Incidental(name) {
		return maybeDocument
	}
	return edgeFile
}

// conventions knows the files that are named as collections name their graphs.
type conventions struct {
	konect      map[string]bool // folders with a file out.NAME
	suiteSparse map[string]bool // folders NAME with a file NAME.mtx
	stems       map[string]bool // paths, less an ending that says "graph"
}

// graphEndings are those of SNAP, Network Repository and LINQS.
var graphEndings = []string{".edges", ".edgelist", ".mtx", ".cites"}

func (c *conventions) learn(p string) {
	folder, name := path.Split(p)
	if strings.HasPrefix(name, "out.") {
		c.konect[folder] = true
	}
	if name == path.Base(folder)+".mtx" {
		c.suiteSparse[folder] = true
	}
	if ending := path.Ext(p); slices.Contains(graphEndings, ending) {
		c.stems[strings.TrimSuffix(p, ending)] = true
	}
}

// isCompanion recognises KONECT's ent.NAME and rel.NAME, SuiteSparse's
// NAME_coord.mtx, and NAME.feat beside NAME.edges.
func (c *conventions) isCompanion(p string) bool {
	folder, name := path.Split(p)
	ending := path.Ext(p)
	return c.konect[folder] && (strings.HasPrefix(name, "ent.") || strings.HasPrefix(name, "rel.")) ||
		c.suiteSparse[folder] && strings.HasPrefix(name, path.Base(folder)+"_") ||
		c.stems[strings.TrimSuffix(p, ending)] && !slices.Contains(graphEndings, ending)
}
