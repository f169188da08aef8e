package textio

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/durable"
)

// Incidental reports whether a file in a folder or an archive is there beside
// the data: hidden, a marker such as _SUCCESS, a checksum or a read-me.
func Incidental(name string) bool {
	base := strings.ToLower(path.Base(name))
	for _, prefix := range []string{".", "_", "readme", "license", "licence", "citing", "meta."} {
		if strings.HasPrefix(base, prefix) {
			return true
		}
	}
	return strings.HasPrefix(name, "__MACOSX/") || base == "thumbs.db" || base == "desktop.ini" ||
		slices.Contains([]string{".crc", ".md5", ".sha256", ".md", ".pdf"}, path.Ext(base))
}

// Members returns the data files of a zip archive, by name. It returns none if
// the input is not one.
func Members(archive Sized) ([]*zip.File, error) {
	var magic [4]byte
	if n, _ := archive.ReadAt(magic[:], 0); compression(magic[:n]) != "zip" {
		return nil, nil
	}
	r, err := zip.NewReader(archive, archive.Size())
	if err != nil {
		return nil, fmt.Errorf("the zip archive is cut short or damaged: %w", err)
	}
	var members []*zip.File
	for _, f := range r.File {
		switch {
		case f.Name == "[Content_Types].xml" || f.Name == "mimetype":
			return nil, errors.New("this is a spreadsheet or an office document: save the table as CSV")
		case f.FileInfo().IsDir() || Incidental(f.Name):
		case f.Flags&1 != 0:
			return nil, errors.New("the zip archive is encrypted: unpack it first")
		default:
			members = append(members, f)
		}
	}
	if len(members) == 0 {
		return nil, errors.New("the zip archive holds no data file")
	}
	slices.SortFunc(members, func(a, b *zip.File) int { return cmp.Compare(a.Name, b.Name) })
	return members, nil
}

// OpenMember opens a file of a zip archive.
func OpenMember(member *zip.File) (io.Reader, error) {
	r, err := member.Open() // closing it would release nothing
	if err != nil {
		return nil, explain("zip", noEOF(err))
	}
	return explained{r, "zip"}, nil
}

// List spells the first few of some names for a message.
func List(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Spool copies a stream to a scratch file in dir, for a format that needs
// random access. release removes the file.
func Spool(r io.Reader, dir string) (copied Sized, release func(), err error) {
	f, err := durable.Create(filepath.Join(cmp.Or(dir, os.TempDir()), "stream"))
	if err != nil {
		return nil, nil, err
	}
	size, err := io.Copy(f, r)
	if err != nil {
		f.Discard()
		return nil, nil, err
	}
	return io.NewSectionReader(f, 0, size), f.Discard, nil
}

func (t *Text) unzip(archive Sized, o Options) (io.Reader, error) {
	if archive == nil {
		copied, release, err := Spool(t.in, o.Scratch)
		if err != nil {
			return nil, err
		}
		archive, t.closers = copied, append(t.closers, release)
	}
	members, err := Members(archive)
	if err != nil {
		return nil, err
	}
	if len(members) != 1 {
		names := make([]string, len(members))
		for i, m := range members {
			names[i] = m.Name
		}
		return nil, fmt.Errorf("the zip archive holds several files (%s): unpack it and name the one to read", List(names))
	}
	t.Member = members[0].Name
	r, err := members[0].Open()
	return r, explain("zip", noEOF(err))
}
