package textio

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

const saveAsTable = "save the table as CSV"

// binaryFormats are what people give in place of a text, by their first bytes.
var binaryFormats = []struct{ magic, what, advice string }{
	{"PAR1\x15", "a Parquet file, not text", saveAsTable},
	{"PARE\x15", "an encrypted Parquet file", "save it without encryption"},
	{"\x93NUMPY", "a NumPy array, not text", "save it with numpy.savetxt"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook or an office document", saveAsTable},
	{"ARROW1\x00", "an Arrow or Feather file", saveAsTable},
	{"Obj\x01", "an Avro file", saveAsTable},
	{"SQLite format 3\x00", "an SQLite database", saveAsTable},
	{"\x89HDF\r\n", "an HDF5 file, such as .h5ad", "save the matrix with scipy.sparse.save_npz, or the table as CSV"},
	{"MATLAB 5.0 MAT", "a MATLAB file", "save the matrix as Matrix Market"},
	{"MATLAB 7.3 MAT", "a MATLAB file", "save the matrix as Matrix Market"},
	{"X\n\x00\x00\x00", "an R data file", saveAsTable},
	{"RDX2\nX\n", "an R data file", saveAsTable},
	{"RDX3\nX\n", "an R data file", saveAsTable},
	{"\u26fe gt\x01", "a graph-tool file", "save the graph as GraphML"},
	{"7z\xbc\xaf", "a 7z archive", "unpack it first, with 7z x"},
	{"Rar!\x1a", "a RAR archive", "unpack it first, with unrar x"},
	{"\x04\x22\x4d\x18", "compressed with LZ4, which is not supported", "unpack it first, with lz4 -d"},
	{"\x02\x21\x4c\x18", "compressed with LZ4, which is not supported", "unpack it first, with lz4 -d"},
	{"\x1f\x9d", "compressed with Unix compress, which is not supported", "unpack it first, with gzip -d"},
	{"LZIP\x01", "compressed with lzip, which is not supported", "unpack it first, with lzip -d"},
	{"\x89LZO\x00", "compressed with lzop, which is not supported", "unpack it first, with lzop -d"},
	{"\x5d\x00\x00", "compressed as .lzma, which is not supported", "unpack it first, with xz -d"},
	{"\xff\x06\x00\x00sNaPpY", "compressed with Snappy, which is not supported", "unpack it first"},
}

// refuseBinary names the binary formats that get mistaken for text. Once a text
// is decoded, any zero byte shows that it is not one.
func refuseBinary(head []byte, decoded bool) error {
	for _, f := range binaryFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return fmt.Errorf("this is %s: %s", f.what, f.advice)
		}
	}
	switch zero := bytes.IndexByte(head, 0); {
	case len(head) > 2 && head[0] == 0x80 && head[1] >= 2 && head[1] <= 5:
		return errors.New("this is a Python pickle, which is never read because loading one can run any code: " +
			"save the edges with numpy.save, or as CSV")
	case decoded && zero >= 0:
		return fmt.Errorf("this is binary data, not text: line %d has a zero byte", CountLines(head[:zero])+1)
	}
	return nil
}

// refuseImpostor names what a failed download leaves in place of a file.
func refuseImpostor(head []byte) error {
	start := bytes.ToLower(bytes.TrimSpace(head[:min(len(head), 1024)]))
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	holds := func(part string) bool { return bytes.Contains(start, []byte(part)) }
	switch {
	case has("version https://git-lfs"):
		return errors.New("this is a Git LFS pointer, not the file itself: fetch that with git lfs pull")
	case has("<!doctype html"), has("<html"), has("<head>"), has("<body>"),
		has("<") && (holds("<html") || holds("</h1>")) && !holds("<graphml") && !holds("<gexf"):
		return errors.New("this is an HTML page, not data: the download probably failed")
	case has("404: not found"), has("404 not found"), has("403 forbidden"), has("<") && holds("<error><code>"),
		slices.Contains([]string{"not found", "entry not found", "access denied", "bad gateway", "502 bad gateway", "400: invalid request"}, string(start)):
		return errors.New("this is a web server's error page, not data: the download failed")
	}
	return nil
}
