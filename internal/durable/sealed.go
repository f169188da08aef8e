package durable

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"slices"
)

// ErrChecksum reports content that is not what was written.
var ErrChecksum = errors.New("checksum mismatch")

// Castagnoli returns the table of CRC-32C, the checksum of every file.
func Castagnoli() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

// Checksum returns the CRC-32C of data.
func Checksum(data []byte) uint32 { return crc32.Checksum(data, Castagnoli()) }

func seal(body []byte) string {
	return fmt.Sprintf(",\n  \"checksum\": \"%08x\"\n}\n", Checksum(body))
}

// SealJSON encodes a struct as a JSON object whose last key, "checksum", covers
// every byte before that key's comma.
func SealJSON(v any) ([]byte, error) {
	text, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return nil, err
	}
	return Seal(bytes.TrimSuffix(text, []byte("\n}"))), nil
}

// Seal completes a JSON object that lacks only its closing brace.
func Seal(body []byte) []byte { return append(slices.Clip(body), seal(body)...) }

// UnsealJSON verifies and decodes what SealJSON made.
func UnsealJSON(text []byte, v any) error {
	end := len(text) - len(seal(nil))
	if end < 0 || string(text[end:]) != seal(text[:end]) {
		return ErrChecksum
	}
	return json.Unmarshal(text, v)
}

// WriteJSON replaces path with v, sealed.
func WriteJSON(path string, v any) error {
	text, err := SealJSON(v)
	if err != nil {
		return err
	}
	return WriteFile(path, text)
}

// ReadJSON reads what WriteJSON wrote.
func ReadJSON(path string, v any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return UnsealJSON(text, v)
}
