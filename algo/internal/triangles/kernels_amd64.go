//go:build !purego

package triangles

import "golang.org/x/sys/cpu"

var pick, arrange, probe = pickPortable, arrangePortable, probePortable

// chosenLanes has, for each set of eight lanes, their numbers in rising order.
var chosenLanes [256][8]uint8

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI1 || !cpu.X86.HasPOPCNT {
		return
	}
	pick, arrange, probe = pickAVX2, arrangeAVX2, probeAVX2
	for set := range chosenLanes {
		chosen := chosenLanes[set][:0]
		for lane := range uint8(8) {
			if set>>lane&1 != 0 {
				chosen = append(chosen, lane)
			}
		}
	}
}

//go:noescape
func pickAVX2(s *selection, offsets, keys, values, bounds []uint32, direction uint32) (n int)

//go:noescape
func arrangeAVX2(into []uint32, s *selection)

//go:noescape
func probeAVX2(m *marker, lo, hi, middle uint32, slots []uint32) (triangles int64)
