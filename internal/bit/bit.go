// Package bit lets a hot loop count and mask by a condition that a branch would mispredict.
package bit

// Of returns 1 if the condition holds, and otherwise 0. It compiles to no branch.
func Of(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
