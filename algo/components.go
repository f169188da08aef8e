package algo

import "github.com/cdbn/cdbn/internal/message"

// validateComponents refuses Options.Components beside any option that shapes communities.
func (o Options) validateComponents() error {
	if !o.Components {
		return nil
	}
	if o.Cluster != nil && o.Cluster.Tasks > 0 {
		return message.Errorf("--components reads the store once, on this machine, so it cannot go with --slurm")
	}
	o.Components, o.Seed, o.Init = false, 0, ""
	if o.resultOptions() != (Options{}).resultOptions() {
		return message.Errorf("--components follows from the edges alone, so it cannot go with --refine, --method or another flag that shapes communities")
	}
	return nil
}
