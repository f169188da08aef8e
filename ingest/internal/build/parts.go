package build

import (
	"github.com/cdbn/cdbn/ingest/internal/dataset"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

func (j *Job) chooser() *dataset.Chooser {
	return &dataset.Chooser{Reading: j.options.Options, Vectors: j.options.Vectors != nil, Tracker: j.tracker}
}

// eachPart calls fn with what open gives or, if that is an archive, each of its files
// that holds edges.
func (j *Job) eachPart(name string, open func() (*unpack.Content, error), fn func(string, *unpack.Content) error) error {
	c, err := open()
	if err != nil {
		return textio.At(name, 0, err)
	}
	defer c.Close()
	if c.Archive == "" || format.IsOneGraph(c, name) {
		return fn(name, c)
	}
	members, err := j.chooser().Members(c, name)
	if err != nil {
		return err
	}
	for _, m := range members {
		if err := j.eachPart(name+"/"+m.Name, m.Open, fn); err != nil {
			return err
		}
	}
	return nil
}
