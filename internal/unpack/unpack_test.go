package unpack_test

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/internal/unpack"
)

// unpacked returns the data in r. For an archive that is each file, after its name.
func unpacked(r io.Reader, o unpack.Options) (string, error) {
	return contents(unpack.Open(r, o))
}

func contents(c *unpack.Content, err error) (string, error) {
	if err != nil {
		return "", err
	}
	defer c.Close()
	if c.Archive == "" {
		data, err := io.ReadAll(io.LimitReader(c, 16*mem.MiB))
		return string(data), err
	}
	var all strings.Builder
	for _, m := range c.DataFiles() {
		data, err := contents(m.Open())
		if err != nil {
			return "", err
		}
		all.WriteString(m.Name + ":" + data)
	}
	return all.String(), nil
}

// varied returns data with all that a compressor has special cases for: text,
// noise, a long run, and a repeat from more than 32 KiB back.
func varied() string {
	random := rand.New(rand.NewPCG(1, 1))
	var data []byte
	for range 2000 {
		data = fmt.Appendf(data, "%d %d\n", random.IntN(5000), random.IntN(5000))
	}
	for range 34_000 {
		data = append(data, byte(random.Uint32()))
	}
	data = append(data, data[len(data)-34_000:]...)
	return string(data) + strings.Repeat("7", 70_000)
}

// made returns the file "out" that a script makes from the file "g".
func made(t *testing.T, data, script string) []byte {
	t.Helper()
	dir := t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(dir, "g"), []byte(data), 0o666))
	testkit.Shell(t, dir, script, "gzip", "bzip2", "xz", "zstd", "tar", "zip", "7z")
	out, err := os.ReadFile(filepath.Join(dir, "out"))
	testkit.Must(t, err)
	return out
}

const pad = "; head -c 512 /dev/zero >>out"

// streams are scripts that compress g, and archives those that put it in an archive.
var (
	streams = []string{
		"gzip <g >out", "bzip2 -1 <g >out", "zstd -q g -o out", "zstd --no-check <g >out",
		"xz -0 <g >out", "xz -0 --check=none --block-size=50000 <g >out", "xz -0 -T2 --check=sha256 <g >out", "xz -0 --check=crc32 <g >out",
	}
	archives = []string{
		"zip -q out. g; mv out. out", "zip -q0 - g | cat >out", "zip -q -fz -Z bzip2 a.zip g; mv a.zip out",
		"7z a -tzip -mm=Deflate64 out. g", "7z a -tzip -mm=Deflate64 -mx=9 out. g", "7z a -tzip -mm=LZMA -mx=1 out. g",
		"7z a -tzip -mm=LZMA:eos=off -mx=1 out. g", "7z a -tzip -mm=xz -mx=1 out. g",
		"tar cf out g", "tar cf out --format=v7 ./g", "tar czf out --format=pax g", "tar cjf out g", "tar c g | xz -0 >out", "tar c g | zstd >out",
		"mv g new; echo old >g; tar cf out g; mv new g; tar rf out g", "gzip g; mv g.gz g; tar czf out g",
	}
)

func TestReadsWhatTheUsualToolsWrite(t *testing.T) {
	data := varied()
	check := func(script string, packed []byte, want string) {
		t.Helper()
		readers := []io.Reader{bytes.NewReader(packed), bytes.NewBuffer(packed)}
		if strings.Contains(script, "xz") || strings.Contains(script, "LZMA") {
			readers = readers[:1] // these are slow
		}
		for _, r := range readers {
			scratch := t.TempDir()
			got, err := unpacked(r, unpack.Options{Scratch: scratch, Survey: true, Budget: &unpack.Budget{Memory: 64 * mem.MiB}})
			if left, _ := os.ReadDir(scratch); got != want || err != nil || len(left) > 0 {
				t.Errorf("%s, from a %T: %d of %d bytes, %v, leaving %v", script, r, len(got), len(want), err, left)
			}
		}
	}
	for _, script := range streams {
		packed, short, padding := made(t, data, script), made(t, "1 2\n", script), make([]byte, 512)
		check(script, short, "1 2\n")
		check(script+", three times and padded", slices.Concat(short, packed, short, padding), "1 2\n"+data+"1 2\n")
		_, err := unpacked(bytes.NewReader(append(short, "1 2\n3 4\n"...)), unpack.Options{})
		if err == nil || !strings.Contains(err.Error(), "other data follows") {
			t.Errorf("%s, and then text: %v", script, err)
		}
	}
	for _, script := range archives {
		check(script, made(t, data, script), "g:"+data)
	}
	const holed = "truncate -s 1M g; echo end >>g; tar cSf out "
	for _, script := range []string{holed + "g", holed + "--format=pax g"} {
		check(script, made(t, "start", script), "g:start"+strings.Repeat("\x00", mem.MiB-5)+"end\n")
	}
	check("padded tar", made(t, data, "tar czf out g"+pad), "g:"+data)
}

func TestValidFilesAreNotCalledDamaged(t *testing.T) {
	for script, want := range map[string]string{
		"xz --x86 --lzma2=preset=0 <g >out":                       "xz -dc",
		"xz -0 <g >out; xz --delta --lzma2=preset=0 <g >>out":     "xz -dc",
		"zstd -q --train -B1000 g -o d; zstd -q -D d g -o out":    "zstd -dc -D",
		"7z a -tzip -mm=PPMd -mx=1 out. g":                        "PPMd",
		"7z a -tzip -psecret -mem=AES256 out. g":                  "encrypted",
		"zip -q -P secret a.zip g; mv a.zip out":                  "encrypted",
		"zip -q -0 -s 64k a.zip g; mv a.z01 out":                  "zip -s 0",
		"tar c g >out; tar c g >>out":                             "--ignore-zeros",
		"for i in 1 2 3 4 5 6 7; do gzip <g >out; cp out g; done": "too many times",
	} {
		_, err := unpacked(bytes.NewReader(made(t, varied(), script)), unpack.Options{Scratch: t.TempDir()})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: %v, want %q", script, err, want)
		}
	}
}

// Damage may also fall on something that does not matter, such as a date.
func TestTruncationAndDamageAreNoticed(t *testing.T) {
	const longestMagic = 10
	data := strings.Repeat("1 2\n2 3\n10 20\n", 9)
	o := unpack.Options{Scratch: t.TempDir(), Budget: &unpack.Budget{Memory: 64 * mem.MiB}}
	for _, script := range slices.Concat(streams[:3], streams[4:5], archives[2:4], archives[5:6], []string{"tar czf out g"}) {
		packed := made(t, data, script)
		for n := longestMagic; n < len(packed); n++ {
			if got, err := unpacked(bytes.NewReader(packed[:n]), o); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%s, %d of %d bytes: %q, %v", script, n, len(packed), got, err)
			}
			damaged := bytes.Clone(packed)
			damaged[n] ^= 0x55
			if got, err := unpacked(bytes.NewReader(damaged), o); err == nil && got != "" && !strings.HasSuffix(got, data) {
				t.Errorf("%s, byte %d: %q", script, n, got)
			}
		}
	}
	whole := made(t, varied(), "tar cf out g")
	if _, err := unpacked(bytes.NewReader(whole[:len(whole)/2]), o); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("half of a tar archive: %v", err)
	}
}

func compress(t testing.TB, data string, open func(io.Writer) (io.WriteCloser, error)) []byte {
	var out bytes.Buffer
	w, err := open(&out)
	testkit.Must(t, err)
	_, err = io.WriteString(w, data)
	testkit.Must(t, errors.Join(err, w.Close()))
	return out.Bytes()
}

func gzipped(t testing.TB, data string) []byte {
	return compress(t, data, func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil })
}

func xzed(t testing.TB, data string, dictionary int) []byte {
	packed := compress(t, data, func(w io.Writer) (io.WriteCloser, error) {
		return xz.WriterConfig{DictCap: lzma.MinDictCap, BlockSize: 100_000}.NewWriter(w)
	})
	// Only the last block declares the dictionary, which need not be used.
	header := packed[bytes.LastIndex(packed, []byte("\x02\x00\x21\x01")):]
	header[4] = lzma.EncodeDictCap(int64(dictionary))
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
	return packed
}

func zstded(t testing.TB, data string, window int) []byte {
	return compress(t, data, func(w io.Writer) (io.WriteCloser, error) {
		return zstd.NewWriter(w, zstd.WithWindowSize(window), zstd.WithEncoderConcurrency(1))
	})
}

// zipOf returns an archive of the file g, which is already compressed by that method.
func zipOf(t testing.TB, method uint16, packed []byte, data string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	w, err := archive.CreateRaw(&zip.FileHeader{
		Name: "g", Method: method, CRC32: crc32.ChecksumIEEE([]byte(data)), CompressedSize64: uint64(len(packed)), UncompressedSize64: uint64(len(data)),
	})
	testkit.Must(t, err)
	_, err = w.Write(packed)
	testkit.Must(t, errors.Join(err, archive.Close()))
	return out.Bytes()
}

func TestEveryWindowMustFitTheBudget(t *testing.T) {
	const small, large = 256 * mem.KiB, 16 * mem.MiB
	data := strings.Repeat("1 2\n", 35_000) // more than a zstd block, so that the window is declared
	twice := data + data
	laterXZ := append(xzed(t, data, small), xzed(t, data, large)...)
	laterZstd := append(zstded(t, data, small), zstded(t, data, large)...)
	for name, packed := range map[string][]byte{
		"the first xz block": made(t, twice, "xz --lzma2=preset=0,dict=16MiB <g >out"), "the first zstd frame": zstded(t, twice, large),
		"a later xz stream": laterXZ, "a later zstd frame": laterZstd,
		"a later xz block": xzed(t, twice, large),
		"xz in gzip":       gzipped(t, string(laterXZ)),
		"xz in zip":        zipOf(t, 95, laterXZ, twice), "zstd in zip": zipOf(t, 93, laterZstd, twice),
		"a file in a tar archive": made(t, string(laterZstd), "tar czf out g"),
		"LZMA in zip":             made(t, twice, "truncate -s 8M g; 7z a -tzip -mm=LZMA:d=16m -mx=1 out. g"),
	} {
		for _, survey := range []bool{true, false} {
			o := unpack.Options{Scratch: t.TempDir(), Survey: survey, Budget: &unpack.Budget{Memory: 56 * mem.MiB}}
			_, err := unpacked(bytes.NewReader(packed), o)
			tooSmall, ok := errors.AsType[*mem.TooSmallError](err)
			if !ok {
				t.Errorf("%s: %v", name, err)
			}
			if !ok || survey {
				continue
			}
			o.Budget = &unpack.Budget{Memory: tooSmall.Need}
			if got, err := unpacked(bytes.NewReader(packed), o); err != nil || !strings.Contains(got, twice) {
				t.Errorf("%s, with the budget asked for: %v", name, err)
			}
		}
	}
}

// 7-Zip never writes a match of more than 258 bytes, so this one is put together
// by hand: in a block of fixed codes, "a" and then 65,538 more of it.
func TestDeflate64LongMatch(t *testing.T) {
	var packed []byte
	const bitsInOrder = "1" + "10" + "10010001" + "11000101" + "1111111111111111" + "00000" + "0000000"
	for i, bit := range bitsInOrder {
		if i%8 == 0 {
			packed = append(packed, 0)
		}
		packed[i/8] |= byte(bit-'0') << (i % 8)
	}
	want := strings.Repeat("a", 1+65538)
	if got, err := unpacked(bytes.NewReader(zipOf(t, 9, packed, want)), unpack.Options{}); got != "g:"+want || err != nil {
		t.Errorf("%d bytes, %v", len(got), err)
	}
}

func FuzzUnpack(f *testing.F) {
	const data = "1 2\n2 3\n1 2\n"
	for _, seed := range [][]byte{gzipped(f, data), xzed(f, data, 4096), zstded(f, data, 4096), zipOf(f, 93, zstded(f, data, 4096), data)} {
		f.Add(seed)
	}
	f.Add(append([]byte("g"), make([]byte, 256)...))
	f.Fuzz(func(t *testing.T, packed []byte) {
		o := unpack.Options{Scratch: t.TempDir(), Budget: &unpack.Budget{Memory: 64 * mem.MiB}}
		fromFile, fileErr := unpacked(bytes.NewReader(packed), o)
		fromStream, streamErr := unpacked(bufio.NewReader(bytes.NewReader(packed)), o)
		if fileErr == nil && streamErr == nil && fromFile != fromStream {
			t.Fatalf("%q from a file, and %q from a stream", fromFile, fromStream)
		}
	})
}

// Deflate data is also Deflate64, unless it has a match of 258 bytes.
func FuzzDeflate64(f *testing.F) {
	f.Add("1 2\n2 3\n1 2\n", uint8(1))
	f.Add(varied()[:2000], uint8(9))
	f.Add("stored", uint8(0))
	f.Fuzz(func(t *testing.T, data string, level uint8) {
		// As compressed data, anything must only end without a panic.
		_, _ = unpacked(bytes.NewReader(zipOf(t, 9, []byte(data), strings.Repeat("x", 1000))), unpack.Options{})
		var text []byte
		for piece := range slices.Chunk([]byte(data), 50) {
			text = fmt.Appendf(text, "%d %q\n", len(text), piece) // no long matches, and no magic number
		}
		packed := compress(t, string(text), func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, int(level%10)) })
		if got, err := unpacked(bytes.NewReader(zipOf(t, 9, packed, string(text))), unpack.Options{}); got != "g:"+string(text) || err != nil {
			t.Fatalf("%q, %v", got, err)
		}
	})
}
