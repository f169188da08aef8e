package number

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/testkit"
)

// A map gives the answer. It must be the same in any room, with one pass or with many.
func TestTheFirstClashIsFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 77))
	for round := range 40 {
		job := &Job{Log: edgelog.New("", mem.MiB), Dir: t.TempDir(), Workers: 1, Room: 64 * mem.MiB, SetBytes: mem.MiB, Tracker: progress.New(nil, nil)}
		job.Admit = func(int, int64) error { return nil }
		want, tags := "", map[string]uint32{}
		for range 10 {
			var b edgelog.Batch
			for range 20 {
				var ids [2][]byte
				for end := range ids {
					node := rng.IntN(100)
					id, tag := fmt.Sprintf([]string{"%d", "n%d"}[round%2], node), uint32(node%7)
					if rng.IntN(200) == 0 {
						tag = 9
					}
					if tags[id] == edgelog.NoTag {
						tags[id] = tag
					} else if tag != edgelog.NoTag && tag != tags[id] && want == "" {
						want = id
					}
					ids[end], b.Tags = []byte(id), append(b.Tags, tag)
				}
				b.Add(ids[0], ids[1])
			}
			var frame edgelog.Frame
			frame.Encode(&b)
			job.Traits.Merge(frame.Traits)
			testkit.Must(t, job.Log.Append(&frame))
		}
		nodes, err := Build(t.Context(), job)
		testkit.Must(t, err)
		for _, room := range []int64{0, job.Room} {
			if got, err := FindClash(t.Context(), job.Log, nodes, room); err != nil || string(got) != want {
				t.Errorf("round %d, room %d: got %q, %v, want %q", round, room, got, err, want)
			}
		}
		nodes.Close()
		job.Log.Close()
		job.Tracker.Close()
	}
}
