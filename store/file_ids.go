package store

import (
	"context"
	"path/filepath"
)

func (w *writer) WriteFileIDs(fill func(add func(id []byte) error) error) (err error) {
	w.manifest.FileIDs, _, err = writeDictionary(filepath.Join(w.dir, fileIDsName), idNames, func(ids *idWriter) error { return fill(ids.addName) })
	return err
}

// verifyFileIDs checks the file of the second dictionary, if there is one.
func (m *manifest) verifyFileIDs(dir string) error {
	if m.FileIDs == nil {
		return nil
	}
	return m.FileIDs.verify(filepath.Join(dir, fileIDsName), true)
}

func (d *disk) HasFileIDs() bool { return d.manifest.FileIDs != nil }

func (d *disk) EachFileID(ctx context.Context, fn func(node uint32, id, fileID []byte) error) error {
	path := filepath.Join(d.dir, fileIDsName)
	file, err := openDictionary(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var (
		chunk   idChunk
		chunks  int
		buf     []byte
		lengths []uint32 // of the chunk's IDs that are left
		text    []byte
		sum     digest
	)
	err = d.EachID(ctx, func(node uint32, id []byte) (err error) {
		for len(lengths) == 0 {
			if chunks == file.Len() {
				return damaged(path, errOtherGraph)
			} else if buf, err = file.Get(chunks, buf); err != nil {
				return err
			} else if chunk.decode(idNames, buf) != nil {
				return damaged(path, errIDs)
			}
			chunks, lengths, text, sum = chunks+1, chunk.low, chunk.text, sum.then(chunk.digest())
		}
		fileID := text[:lengths[0]]
		lengths, text = lengths[1:], text[len(fileID):]
		return fn(node, id, fileID)
	})
	if err == nil && sum.String() != d.manifest.FileIDs.Digest {
		return damaged(path, errOtherGraph)
	}
	return err
}
