package testkit

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// FlipByte changes one bit of a file, at offset modulo its size.
func FlipByte(t testing.TB, path string, offset int) {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	data[offset%len(data)] ^= 1 << (offset % 8)
	Must(t, os.WriteFile(path, data, 0o666))
}

// Files returns the content of every file below dir, by its path from there.
func Files(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	Must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	}))
	return files
}
