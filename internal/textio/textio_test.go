package textio

import (
	"archive/zip"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/cdbn/cdbn/internal/mem"
)

const sample = "1 2\n2 3\n"

// bzipped is sample, from Python's bz2.compress.
const bzipped = "425a68393141592653593b17f9f000000258000010400038002000221e8d0668152a185dc914e14240ec5fe7c0"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pack(open func(io.Writer) io.WriteCloser) []byte {
	var out bytes.Buffer
	w := open(&out)
	must(io.WriteString(w, sample))
	must(0, w.Close())
	return out.Bytes()
}

func zipped(namesAndTexts ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i := 0; i < len(namesAndTexts); i += 2 {
		must(io.WriteString(must(w.Create(namesAndTexts[i])), namesAndTexts[i+1]))
	}
	must(0, w.Close())
	return out.Bytes()
}

func compressedSamples() map[string][]byte {
	gz := func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }
	return map[string][]byte{
		"gzip":  pack(gz),
		"zstd":  pack(func(w io.Writer) io.WriteCloser { return must(zstd.NewWriter(w)) }),
		"xz":    pack(func(w io.Writer) io.WriteCloser { return must(xz.WriterConfig{DictCap: 4096}.NewWriter(w)) }),
		"bzip2": must(hex.DecodeString(bzipped)),
		"zip":   zipped("README.txt", "about", "__MACOSX/._g.txt", "x", "g.txt.gz", string(pack(gz))),
	}
}

func readAll(r io.Reader, o Options) (string, error) {
	text, err := New(r, "g", o)
	if err != nil {
		return "", err
	}
	defer text.Close()
	all, err := io.ReadAll(text)
	return string(all), err
}

func TestDecompressesByMagic(t *testing.T) {
	for kind, data := range compressedSamples() {
		for _, r := range []io.Reader{bytes.NewReader(data), bytes.NewBuffer(data)} {
			if got, err := readAll(r, Options{Scratch: t.TempDir()}); got != sample || err != nil {
				t.Errorf("%s from a %T: %q, %v", kind, r, got, err)
			}
		}
		if got, err := readAll(bytes.NewReader(bytes.Repeat(data, 2)), Options{}); kind != "zip" && (got != sample+sample || err != nil) {
			t.Errorf("%s twice over: %q, %v", kind, got, err)
		}
	}
}

// A result or a truth is budgeted when it is opened, so a later stream must count then.
func TestLaterWindowsAreBudgetedAtOpen(t *testing.T) {
	stream := func(dictionary int) []byte {
		return pack(func(w io.Writer) io.WriteCloser { return must(xz.WriterConfig{DictCap: dictionary}.NewWriter(w)) })
	}
	data := append(stream(4096), stream(8*mem.MiB)...)
	text := must(New(bytes.NewReader(data), "g", Options{Memory: mem.GiB}))
	defer text.Close()
	if text.DecoderBytes < 8*mem.MiB || text.DecoderBytes > 32*mem.MiB {
		t.Errorf("%d bytes are set aside", text.DecoderBytes)
	}
	if _, err := New(bytes.NewReader(data), "g", Options{Memory: 48 * mem.MiB}); !errors.As(err, new(*mem.TooSmallError)) {
		t.Error(err)
	}
}

func wide(text string, big bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if big {
			unit = unit>>8 | unit<<8
		}
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

func TestDecodes(t *testing.T) {
	const want = "Zoë,José €"
	for name, c := range map[string]struct{ data, encoding string }{
		"UTF-8":              {want, ""},
		"UTF-8 with mark":    {BOM + want, ""},
		"mark beats option":  {BOM + want, "shift_jis"},
		"UTF-16LE":           {wide(BOM+want, false), ""},
		"UTF-16BE":           {wide(BOM+want, true), ""},
		"UTF-16LE, no mark":  {wide(want, false), ""},
		"UTF-16BE, no mark":  {wide(want, true), ""},
		"Windows-1252":       {"Zo\xeb,Jos\xe9 \x80", ""},
		"mixed":              {"Zoë,Jos\xe9 €", ""},
		"declared Mac Roman": {"Zo\x91,Jos\x8e \xdb", "macintosh"},
	} {
		lines := must(New(strings.NewReader(c.data), "g", Options{Encoding: c.encoding})).Lines(MaxLineBytes)
		if !lines.Next() || string(lines.Bytes()) != want {
			t.Errorf("%s: %q, %v", name, lines.Bytes(), lines.Err())
		}
	}
}

func TestNamesWhatIsNotData(t *testing.T) {
	for data, want := range map[string]string{
		"\n<!DOCTYPE html><title>404</title>":                   "HTML",
		"<html><body>Not found":                                 "HTML",
		"<?xml version='1.0'?><Error><Code>AccessDenied</Code>": "error page",
		"Not Found\n":    "error page",
		"404: Not Found": "error page",
		"version https://git-lfs.github.com/spec/v1\noid sha256:4d7\n": "Git LFS",
		"\x93NUMPY\x01\x00v\x00{'descr'":                               "NumPy array",
		"\x80\x04\x95\x0b\x00":                                         "pickle",
		"\x1f\x9d\x90":                                                 "gzip -d",
		"1 2\n\x00\x01\x02\x03\x04\x05":                                "line 2 has a zero byte",
		string(zipped("[Content_Types].xml", "")):                      "save the table as CSV",
		string(zipped("a.txt", sample, "b.txt", sample)):               "a.txt, b.txt",
	} {
		if _, err := readAll(strings.NewReader(data), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", data, err, want)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add([]byte(wide(BOM+"a,\"b\r\nc\"\r", false)))
	f.Add(compressedSamples()["gzip"])
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := New(bytes.NewReader(data), "g", Options{Memory: 128 * mem.MiB, Scratch: t.TempDir()})
		if err != nil {
			return
		}
		defer text.Close()
		for lines := text.Lines(1000); lines.Next() && lines.Number() < 1000; {
			if bytes.ContainsAny(lines.Bytes(), "\r\n") {
				t.Fatalf("line %q", lines.Bytes())
			}
			if _, err := lines.Fields(&Splitter{Sep: Comma}); err != nil {
				return
			}
		}
	})
}

func TestThePlainWayReadsAsTheGeneralOneDoes(t *testing.T) {
	text := strings.Repeat("a\t1\n#b\t2\t3\nc d\t4\n\"e\nf\"\t5\ng\t6\r\nh\n\ni\t\n\tj\n\xe9\t7\nk\t8\n", 3000) + "l\t9"
	read := func(quick bool) (rows []string, plain int) {
		in, err := New(strings.NewReader(text), "text", Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer in.Close()
		for lines, splitter := in.Lines(100), (&Splitter{Sep: "\t", Verbatim: true}); ; {
			var fields [][]byte
			var ok bool
			if quick {
				fields, ok = lines.NextPlain(nil)
			}
			if ok {
				plain++
			} else if !lines.Next() {
				return rows, plain
			} else if fields, err = lines.Fields(splitter); err != nil {
				t.Fatal(err)
			}
			rows = append(rows, fmt.Sprintf("%d %q %q", lines.Number(), lines.Bytes(), fields))
		}
	}
	want, _ := read(false)
	if got, plain := read(true); !slices.Equal(got, want) || plain < 8000 {
		t.Errorf("%d rows, %d of them plain, differ from the %d of the general way", len(got), plain, len(want))
	}
}
