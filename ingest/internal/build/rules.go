package build

import (
	"context"
	"errors"
	"io"
	"os"
	"path"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

var (
	errOtherRules = errors.New("the saved work is by another version of cdbn, which read the input in another way")
	errSameRules  = errors.New("the saved work agrees with the input") // ends the check
)

// checkSavedReading returns errOtherRules if a version with other rules stopped
// within an input that this one reads differently. To carry on would join two
// halves of different graphs. The first frame of the unfinished part shows it.
func (j *Job) checkSavedReading(ctx context.Context) error {
	s := &j.state
	if s.Rules == readingRules || s.Member == 0 && s.At.Frames == 0 {
		s.Rules = readingRules
		return nil
	}
	in := j.inputs[len(s.Sources)]
	file, err := os.Open(in.name)
	if err != nil {
		return textio.At(in.name, 0, err)
	}
	defer file.Close()
	finished := s.Parts[len(s.Parts)-s.Member:]
	err = j.eachPart(in.name, j.opener(io.NewSectionReader(file, 0, in.Size)), func(name string, c *unpack.Content) error {
		if len(finished) == 0 {
			return j.checkFirstFrame(ctx, c, name)
		} else if name != in.name && path.Base(name) != path.Base(finished[0]) {
			return errOtherRules
		}
		finished = finished[1:]
		return nil
	})
	if err != nil && !errors.Is(err, errSameRules) {
		return err
	}
	s.Rules = readingRules
	return nil
}

func (j *Job) checkFirstFrame(ctx context.Context, c *unpack.Content, name string) error {
	s := &j.state
	if s.At.Frames == 0 {
		return errSameRules
	}
	f, err := j.openPart(c, name)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.Read(ctx, len(s.Parts), 1, format.Position{}, func(frame *edgelog.Frame, _ format.Position) error {
		if j.log.Holds(j.log.Frames()-int(s.At.Frames), frame) {
			return errSameRules
		}
		return errOtherRules
	})
	return err
}
