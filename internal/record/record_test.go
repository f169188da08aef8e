package record

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestEveryChangedOrMissingByteIsNoticed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a"+Ext)
	w, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Put(2, []byte("third")), w.Put(0, []byte("first")), w.Publish(path)); err != nil {
		t.Fatal(err)
	}
	r, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"first", "", "third"} {
		if got, err := r.Get(i, nil); string(got) != want || err != nil {
			t.Errorf("record %d is %q, %v", i, got, err)
		}
	}
	r.Close()

	sound, _ := os.ReadFile(path)
	for at := range sound {
		flipped := append([]byte(nil), sound...)
		flipped[at] ^= 1 << (at % 8)
		for _, content := range [][]byte{flipped, sound[:at], sound[at+1:]} {
			if err := errors.Join(os.WriteFile(path, content, 0o666), Verify(path)); !errors.Is(err, ErrDamaged) {
				t.Fatalf("damage at byte %d gives %v", at, err)
			}
		}
	}
}
