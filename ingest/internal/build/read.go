package build

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// read parses the inputs into the log, from where any earlier call stopped.
func (j *Job) read(ctx context.Context) error {
	s := &j.state
	if s.Read {
		j.noticeReading()
		return nil
	}
	if err := j.readInputs(ctx); err != nil {
		return err
	}
	s.Read, s.Rounds = true, true
	j.noticeReading()
	if err := j.checkRead(); err != nil {
		return textio.At(j.InputNames(), 0, err)
	}
	if j.log.Spilled() || time.Since(j.savedAt) > j.plan.SaveEvery/2 {
		return j.save()
	}
	return nil
}

// readInputs reads those that are not finished.
func (j *Job) readInputs(ctx context.Context) error {
	s := &j.state
	j.decoding = unpack.Budget{Memory: j.plan.Budget}
	if err := j.checkSavedReading(ctx); err != nil {
		return err
	}
	event := progress.Event{Phase: "read", Unit: "bytes"}
	for i, in := range j.inputs {
		if j.Repeatable() {
			event.Total += in.Size
		}
		if i < len(s.Sources) {
			event.Done += in.Size
		}
	}
	j.tracker.Start(event)
	for _, in := range j.inputs[len(s.Sources):] {
		if err := j.readInput(ctx, in); err != nil {
			return j.explainThreshold(err)
		}
		if j.points != nil && j.pointsAreDue() {
			if err := j.savePoints(); err != nil {
				return err
			}
		}
	}
	freeDecoders(&j.decoding)
	return nil
}

// freeDecoders gives back the memory of any decompressors. Their buffers are garbage now, and
// the next phase needs the room. Those in a sync.Pool take two collections to go.
func freeDecoders(budget *unpack.Budget) {
	if budget.Used() {
		runtime.GC()
		debug.FreeOSMemory()
	}
}

// noticeReading says what was decided about the input, and what was odd about it.
func (j *Job) noticeReading() {
	const most = 10
	s := &j.state
	for _, told := range s.Told[:min(len(s.Told), most)] {
		j.tracker.Say(told.Message)
	}
	for _, warning := range s.Warned[:min(len(s.Warned), most)] {
		j.tracker.Warnf(warning.Kind, "%s", warning.Message)
	}
	if len(s.Parts) > 1 {
		j.tracker.Noticef("read", "read %d{count} files as one graph: %s", len(s.Parts), textio.List(s.Parts))
	}
	for _, warning := range s.Tally.Warnings() {
		j.tracker.Say(warning)
	}
	j.noticeDropped()
}

func (j *Job) checkRead() error {
	s := &j.state
	switch {
	case s.Traits.Pairs+s.Traits.Vertices == 0 && s.Tally.SkippedHashRows():
		return message.Errorf("there are no edges, only comments: --hash-ids reads rows that start with # or %%")
	case s.Traits.Pairs+s.Traits.Vertices == 0 && j.change != nil:
		return ErrNoChanges
	case s.Traits.Pairs+s.Traits.Vertices == 0:
		return errors.New("there are no edges: the input is empty, or has only comments and a header")
	case j.options.Weighted && s.Tally.Edges > s.Tally.Dropped && !s.Tally.Positive && j.change == nil && j.options.Threshold.Value >= 0:
		return message.Failf("zero-weights", "every weight is zero: choose another column with --weight-column, or leave out --weighted")
	}
	if s.Traits.Floats && s.Traits.Class != edgelog.Text && s.Traits.Vertices == 0 {
		j.tracker.Noticef("read", "every ID is a whole number, so those written as floats are read as integers")
	}
	return nil
}

func (j *Job) readInput(ctx context.Context, in *input) error {
	s := &j.state
	s.Current = in.Source
	read := j.readFile
	if !in.repeatable() {
		read = j.readStream
	}
	if err := read(ctx, in); err != nil {
		return err
	}
	sum := j.current.sum()
	s.Current.Size, s.Current.Hash = sum.Size, sum.Hash
	s.Sources, s.Member, j.current = append(s.Sources, s.Current), 0, nil
	return nil
}

func (j *Job) readStream(ctx context.Context, in *input) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	j.current = newHashed(ctx, newBackgroundReader(ctx, in.openStream), j.tracker)
	return j.readPacked(ctx, j.current, in.name)
}

func (j *Job) readFile(ctx context.Context, in *input) error {
	f, err := os.Open(in.name)
	if err != nil {
		return textio.At(in.name, 0, err)
	}
	defer f.Close()
	section := io.NewSectionReader(f, 0, in.Size)
	j.current = newHashed(ctx, section, j.tracker)
	file := &hashedFile{hashed: j.current, file: section}
	err = j.readPacked(ctx, file, in.name)
	if err == nil {
		err = textio.At(in.name, 0, drain(file.read))
	}
	if changed := in.checkUnchanged(f.Stat()); changed != nil {
		return changed
	}
	return err
}

// readPacked reads an input, which may be compressed or be an archive.
func (j *Job) readPacked(ctx context.Context, r io.Reader, name string) error {
	finished, open := j.state.Member, j.opener(r)
	if _, isFile := r.(unpack.Sized); isFile && j.points != nil && j.options.Vectors.IsBare(name) {
		open = func() (*unpack.Content, error) { return unpack.Plain(r), nil }
	}
	return j.eachPart(name, open, func(name string, c *unpack.Content) error {
		if finished--; finished >= 0 {
			return nil
		} else if j.points != nil {
			return j.readPoints(ctx, c, name)
		}
		return j.readPart(ctx, c, name)
	})
}

func (j *Job) opener(r io.Reader) func() (*unpack.Content, error) {
	return func() (*unpack.Content, error) {
		return unpack.Open(r, unpack.Options{Budget: &j.decoding, Scratch: j.path(workName)})
	}
}

func (j *Job) openPart(c *unpack.Content, name string) (*format.File, error) {
	options := j.options.Options
	options.Earlier, options.Naming, options.ChunkBytes = j.state.Layout, j.state.Naming, j.plan.ChunkBytes
	return format.Open(c, name, options)
}

// readPart reads one file, or one member of an archive.
func (j *Job) readPart(ctx context.Context, c *unpack.Content, name string) error {
	s := &j.state
	f, err := j.openPart(c, name)
	if err != nil {
		return err
	}
	defer f.Close()
	tally, err := f.Read(ctx, len(s.Parts), j.plan.readers(j.decoding.Most()), s.At, j.commit)
	if err != nil {
		return err
	}
	if s.Traits.Vertices > s.Counted.Vertices {
		s.Listed, s.Labels, s.Matrix = name, s.Labels || f.Labelled, f.IsMatrix()
	} else if s.Traits.Pairs > s.Counted.Pairs {
		s.Plain = name
	}
	if s.Listed != "" && s.Plain != "" {
		return textio.Errorf(s.Listed, 0, "a file that lists its nodes cannot be joined with %s, which does not", s.Plain)
	}
	var description message.Message
	if tally.Edges+tally.Singles+s.Traits.Vertices > 0 {
		description = f.Describe()
	}
	j.tell(name, description, f.Warnings)
	if f.Layout.Width > 0 || f.Layout.Header != nil && !slices.Equal(f.Layout.Header, s.Header) {
		s.Layout = f.Layout
	}
	if s.Naming == nil {
		s.Naming = f.Layout.NodeIDs.Naming
	}
	if f.Layout.NodeIDs.Clash.Thing != "" {
		s.Clash = f.Layout.NodeIDs.Clash
	}
	if s.Doubt.IfSo.Text == "" {
		s.Doubt = f.Doubt
	}
	s.Tally.Merge(&tally, 0)
	s.Parts, s.Member, s.At, s.Counted = append(s.Parts, name), s.Member+1, format.Position{}, s.Traits
	return nil
}

// tell keeps what is new about a part for noticeReading. An empty part has no description.
func (j *Job) tell(name string, description message.Message, warnings []message.Message) {
	s := &j.state
	if description.Text != "" && !slices.Contains(s.Described, description.Text) {
		s.Described = append(s.Described, description.Text)
		s.Told = append(s.Told, message.Saved{Message: message.Noticef("read", "read %s{path} as %s", name, description)})
	}
	for _, warning := range warnings {
		if !slices.ContainsFunc(s.Warned, func(m message.Saved) bool { return m.Text == warning.Text }) {
			s.Warned = append(s.Warned, message.Saved{Message: warning})
		}
	}
}

// commit adds a frame to the log.
func (j *Job) commit(frame *edgelog.Frame, at format.Position) error {
	if err := j.log.Append(frame); err != nil {
		return err
	}
	s := &j.state
	s.At = at
	s.Traits.Merge(frame.Traits)
	return j.saveIfDue()
}

// saveIfDue saves the state once a kill would lose too much time or data.
func (j *Job) saveIfDue() error {
	s := &j.state
	justSpilled := j.log.Spilled() && s.LogSize == 0
	if justSpilled || j.log.Size()-s.LogSize > j.plan.LogBytes || time.Since(j.savedAt) > j.plan.SaveEvery {
		return j.save()
	}
	return nil
}
