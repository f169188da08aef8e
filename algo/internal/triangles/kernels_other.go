//go:build !amd64 || purego

package triangles

var pick, arrange, probe = pickPortable, arrangePortable, probePortable
