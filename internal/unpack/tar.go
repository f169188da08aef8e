package unpack

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/durable"
)

// isTar checks the sum in the first header, for the oldest archives have no
// magic number.
func isTar(head []byte) bool {
	const headerBytes, sumStart, sumEnd = 512, 148, 156
	if len(head) > 263 && string(head[257:262]) == "ustar" && head[99] == 0 {
		return true
	}
	if len(head) < headerBytes || bytes.IndexByte(head[:headerBytes], 0) < 0 {
		return false
	}
	want, err := strconv.ParseUint(string(bytes.Trim(head[sumStart:sumEnd], " \x00")), 8, 32)
	var sum uint64
	for i, c := range head[:headerBytes] {
		if i >= sumStart && i < sumEnd {
			c = ' '
		}
		sum += uint64(c)
	}
	return err == nil && sum == want
}

// tarFiles gives the files of a tar archive random access. A tar archive has no
// list of its files, and which of them to read, and in what order, is known only
// at its end. So the files of a compressed archive wait in a scratch file.
type tarFiles struct {
	archive *Content
	inPlace *io.SectionReader // the archive itself, if it has random access
	scratch *durable.File
	copied  int64
}

func (c *Content) openTar() error {
	t := tarFiles{archive: c}
	var r io.Reader = c.in
	if c.sized != nil {
		t.inPlace = io.NewSectionReader(c.sized, 0, c.sized.Size())
		r = t.inPlace
	}
	for entries := tar.NewReader(r); ; {
		h, err := entries.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err == nil {
			err = t.add(h, entries)
		}
		if err != nil {
			return explain("tar", err)
		}
	}
	// Reading to the end also has the decompressor verify its checksum.
	if err := skipZeros(bufio.NewReader(r)); err == nil {
		return errors.New("other data follows the end of the tar archive, perhaps a second archive: unpack it first, with tar --ignore-zeros")
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	c.Archive = "tar"
	c.keepLastOfEachName()
	return nil
}

func (t *tarFiles) add(h *tar.Header, data io.Reader) error {
	c, name := t.archive, strings.TrimPrefix(path.Clean(h.Name), "/")
	switch h.Typeflag {
	case tar.TypeLink, tar.TypeSymlink:
		c.Links = append(c.Links, name)
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		file, at, err := t.place(h, data)
		if err != nil {
			return err
		}
		size := h.Size
		c.Members = append(c.Members, Member{Name: name, Size: size, archive: c, open: func(member *Content) error {
			member.readFrom(io.NewSectionReader(file, at, size))
			return nil
		}})
	}
	return nil
}

// place returns where the data of the current entry can be read later.
func (t *tarFiles) place(h *tar.Header, data io.Reader) (file io.ReaderAt, at int64, err error) {
	sparse := h.Typeflag == tar.TypeGNUSparse
	for key := range h.PAXRecords {
		sparse = sparse || strings.HasPrefix(key, "GNU.sparse.")
	}
	if t.inPlace != nil && !sparse {
		at, err = t.inPlace.Seek(0, io.SeekCurrent)
		return t.inPlace, at, err
	}
	if t.scratch == nil {
		if t.scratch, err = t.archive.NewScratch(); err != nil {
			return nil, 0, err
		}
	}
	size, err := io.Copy(t.scratch, data)
	at, t.copied = t.copied, t.copied+size
	return t.scratch, at, err
}

// keepLastOfEachName does what unpacking does where tar --append has added a
// newer version of a file.
func (c *Content) keepLastOfEachName() {
	places, kept := map[string]int{}, c.Members[:0]
	for _, m := range c.Members {
		if i, seen := places[m.Name]; seen {
			kept[i] = m
		} else {
			places[m.Name], kept = len(kept), append(kept, m)
		}
	}
	c.Members = kept
}
