package algo

// Method says what benefit a neighbour offers, and how a node weighs the offers.
// A group method takes the label whose neighbours offer most in sum, and an
// individual method that of the one neighbour who offers most. In a weighted
// graph each benefit is multiplied by the edge's weight.
type Method string

// The paper's seven scores, and its two baselines.
const (
	GCN  Method = "g-cn" // group; common neighbours
	GCC  Method = "g-cc" // group; the neighbour's clustering coefficient
	GR   Method = "g-r"  // group; a random number fixed for each edge
	G1   Method = "g-1"  // group; 1
	ICN  Method = "i-cn" // individual; common neighbours
	ICC  Method = "i-cc" // individual; the neighbour's clustering coefficient
	IR   Method = "i-r"  // individual; a random number fixed for each edge
	LPA  Method = "lpa"  // G1 without the initial heuristic
	LPAc Method = "lpac" // group; 1 + c × common neighbours; no initial heuristic
)
