package numpy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/unpack"
)

const ending = ".npy"

// Archive is an .npz file: a zip archive of arrays, each with a name.
type Archive struct{ members []unpack.Member }

// AsArchive returns c as an .npz file, if it is a zip archive of nothing but arrays.
func AsArchive(c *unpack.Content) (Archive, bool) {
	isOther := func(m unpack.Member) bool { return !strings.HasSuffix(m.Name, ending) }
	return Archive{c.Members}, c.Archive == "zip" && len(c.Members) > 0 && !slices.ContainsFunc(c.Members, isOther)
}

// Names returns the names of the arrays.
func (z Archive) Names() []string {
	names := unpack.Names(z.members)
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], ending)
	}
	return names
}

// Has reports whether there are arrays of all those names.
func (z Archive) Has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(z.Names(), name) })
}

// Array reads the header of one array.
func (z Archive) Array(name string) (*Array, error) {
	i := slices.Index(z.Names(), name)
	if i < 0 {
		return nil, fmt.Errorf("the array %q is missing", name)
	}
	a, err := openMember(z.members[i])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", z.members[i].Name, err)
	}
	return a, nil
}
