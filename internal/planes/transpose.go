package planes

// splitPortable deals the bytes of values into p, and returns their bitwise or.
func splitPortable(values []uint32, p [4][]byte) (used uint32) {
	n := len(values)
	p0, p1, p2, p3 := p[0][:n], p[1][:n], p[2][:n], p[3][:n]
	for i, v := range values {
		used |= v
		p0[i], p1[i], p2[i], p3[i] = byte(v), byte(v>>8), byte(v>>16), byte(v>>24)
	}
	return used
}

func splitGapsPortable(values []uint32, p [4][]byte, last, mask uint32) (used uint32) {
	n := len(values)
	p0, p1, p2, p3 := p[0][:n], p[1][:n], p[2][:n], p[3][:n]
	for i, v := range values {
		gap := (v - last) & mask
		last = v
		used |= gap
		p0[i], p1[i], p2[i], p3[i] = byte(gap), byte(gap>>8), byte(gap>>16), byte(gap>>24)
	}
	return used
}

func joinPortable(values []uint32, p [4][]byte) {
	n := len(values)
	p0, p1, p2, p3 := p[0][:n], p[1][:n], p[2][:n], p[3][:n]
	for i := range values {
		values[i] = uint32(p0[i]) | uint32(p1[i])<<8 | uint32(p2[i])<<16 | uint32(p3[i])<<24
	}
}

func joinGapsPortable(values []uint32, p [4][]byte, sum, mask uint32) (highest uint32) {
	n := len(values)
	p0, p1, p2, p3 := p[0][:n], p[1][:n], p[2][:n], p[3][:n]
	for i := range values {
		sum += uint32(p0[i]) | uint32(p1[i])<<8 | uint32(p2[i])<<16 | uint32(p3[i])<<24
		values[i] = sum & mask
		highest = max(highest, sum&mask)
	}
	return highest
}
