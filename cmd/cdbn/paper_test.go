package main

import (
	"fmt"
	"math"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// The figures are the G-CN column of the paper's Table II, which is a mean over
// 100 networks. Three of those for each mixing are among the public data sets.
func TestPaperTableII(t *testing.T) {
	const networks = 3
	for step, published := range []float64{1.00, 1.00, 1.00, 0.98, 0.93, 0.82, 0.65, 0.46, 0.37, 0.35} {
		mixing := float64(step+1) / 10
		t.Run(fmt.Sprint(mixing), func(t *testing.T) {
			t.Parallel()
			f, nmi := testkit.NewFolder(t), map[string]float64{}
			for k := 1; k <= networks; k++ {
				name, store := fmt.Sprintf("lfr/n5000-mu%.1f-%d", mixing, k), fmt.Sprint(k, storeExt)
				f.Run("ingest", testkit.Data(t, name+".net.gz"), "--store", store)
				for _, schedule := range []string{"waves", "random"} {
					f.Run("run", store, "--no-split", "--schedule", schedule, "-o", "r.tsv")
					scores := f.JSON("eval", "r.tsv", "--no-store", "--truth", testkit.Data(t, name+".truth"))
					wantScores(t, scores, map[string]float64{"shared_nodes": 5000})
					nmi[schedule] += scores["nmi"].(float64) / networks
				}
			}
			within := 0.03
			if mixing > 0.7 {
				within = 0.06
			}
			t.Logf("NMI %.4f in waves, %.4f in random order", nmi["waves"], nmi["random"])
			if math.Abs(nmi["waves"]-published) > within {
				t.Errorf("want the paper's %.2f, within %.2f", published, within)
			}
			if math.Abs(nmi["waves"]-nmi["random"]) > 0.02 {
				t.Error("want the two schedules within 0.02")
			}
		})
	}
}
