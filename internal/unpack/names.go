package unpack

import (
	"path"
	"slices"
	"strings"
)

// Incidental reports whether a file or a folder of that name is only there beside
// the data: it is hidden, a marker such as _SUCCESS, a checksum or a read-me.
func Incidental(name string) bool {
	name = strings.ToLower(name)
	for _, prefix := range []string{".", "_", "readme", "license", "licence", "citing", "meta."} {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return name == "thumbs.db" || name == "desktop.ini" ||
		slices.Contains([]string{".crc", ".md5", ".sha256", ".md", ".pdf"}, path.Ext(name))
}

// DataFiles returns the members of an archive that are not incidental. Those in
// a hidden folder, such as .git or Spark's _temporary, count only if there are no others.
func (c *Content) DataFiles() []Member {
	var visible, hidden []Member
	for _, m := range c.Members {
		folder, name := path.Split(m.Name)
		switch {
		case Incidental(name) || strings.HasPrefix(folder, "__MACOSX/"):
		case slices.ContainsFunc(strings.Split(folder, "/"), IsHiddenFolder):
			hidden = append(hidden, m)
		default:
			visible = append(visible, m)
		}
	}
	if visible == nil {
		return hidden
	}
	return visible
}

// Names returns the name of each member.
func Names(members []Member) []string {
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = m.Name
	}
	return names
}

// IsHiddenFolder reports whether a folder holds a program's own files. A name
// such as _id=7 is a Hive partition.
func IsHiddenFolder(name string) bool {
	return strings.HasPrefix(name, ".") && name != "." && name != ".." || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}
