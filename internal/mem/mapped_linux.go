package mem

import "golang.org/x/sys/unix"

// Some network and FUSE file systems refuse a shared mapping. A private one that is
// only read has the same pages of the file cache.
const fileMapping = unix.MAP_PRIVATE

// Fence keeps each page fault in a file mapping within its Stride.
//
// The kernel answers a fault with the cached pages around it, or with their whole
// folio, which can be 2 MiB. But it never leaves the area of the fault, and it keeps
// neighbours as separate areas if their flags differ. The flag used here only concerns
// core dumps.
func Fence(mapping []byte) {
	for lo := Stride; lo < len(mapping); lo += 2 * Stride {
		_ = unix.Madvise(mapping[lo:min(lo+Stride, len(mapping))], unix.MADV_DONTDUMP) // reads work without it
	}
}

// fetch advises the file, which takes half as long as advising its mapping.
func (m *MappedFile) fetch(lo, hi int) {
	_ = unix.Fadvise(int(m.file.Fd()), int64(lo), int64(hi-lo), unix.FADV_WILLNEED) // reads work without it
}

func (m *MappedFile) release(lo, hi int) { Evict(m.data[lo:hi]) }
