package partition

import (
	"context"

	"github.com/cdbn/cdbn/internal/mem"
)

// Each calls fn with every node of the result at path and the label of its
// community, in the file's order. The bytes are valid until fn returns. It keeps
// nothing, and so cannot notice a node that is listed twice. Of opts it uses
// Memory, Format and OnLines.
func Each(ctx context.Context, path string, opts Options, fn func(node, label []byte) error) error {
	l := &loader{opts: opts, ledger: &ledger{budget: mem.Budget(opts.Memory)}}
	l.ledger.charge(mem.Reserve())
	in, err := l.open(ctx, path, opts.Format, resultRole)
	if err != nil {
		return err
	}
	defer in.close()
	if err := mem.Require(l.ledger.budget, l.ledger.peak, "read "+path); err != nil {
		return err
	}
	for in.next() {
		if err := fn(in.node, in.label); err != nil {
			return err
		}
	}
	return in.err
}
