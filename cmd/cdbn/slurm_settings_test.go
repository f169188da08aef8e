//go:build slurm && linux

package main

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/testkit"
)

// These tests each start a cluster of their own, with settings that real sites have. They
// run one at a time, because SLURM_CONF leads all commands to that cluster.

// useCluster starts a cluster of two nodes, until the test ends. The variables are those
// of with-cluster.sh.
func useCluster(t *testing.T, node, conf string, variables ...string) {
	cmd := exec.Command("internal/slurm/with-cluster.sh", "sh", "-c", `echo "$SLURM_CONF"; exec cat`)
	cmd.Env = append(append(os.Environ(), variables...), "CLUSTER_NODE="+node, "CLUSTER_CONF="+os.Getenv("CLUSTER_CONF")+" "+conf)
	var messages bytes.Buffer
	cmd.Stderr = &messages
	stop, err := cmd.StdinPipe()
	testkit.Must(t, err)
	printed, err := cmd.StdoutPipe()
	testkit.Must(t, err)
	testkit.Must(t, cmd.Start())
	t.Cleanup(func() {
		stop.Close()
		if err := cmd.Wait(); err != nil {
			t.Errorf("the cluster: %v\n%s", err, &messages)
		}
	})
	path, err := bufio.NewReader(printed).ReadString('\n')
	testkit.Must(t, err)
	t.Setenv("SLURM_CONF", strings.TrimSpace(path))
}

var taskCount = regexp.MustCompile(`--slurm-tasks (\d+)`)

// expectTasks checks that a run gives the local result without a retry, and that the
// last number of tasks that it announces is the one wanted.
func (c *coordinator) expectTasks(want string) {
	c.t.Helper()
	o := c.finished(c.wait(0))
	said := taskCount.FindAllStringSubmatch(c.Read("stderr"), -1)
	if said[len(said)-1][1] != want || o.Slurm.Steps == 0 || o.Slurm.Retries > 0 {
		c.t.Errorf("want %s tasks, and it used %+v:\n%s", want, o.Slurm, c.Read("stderr"))
	}
}

// byDefault leaves the number of tasks and their memory to cdbn.
var byDefault = []string{"--slurm", "--slurm-step-arcs", "1"}

func oneRound(t *testing.T, flags ...string) *site {
	return newSite(t, testkit.Random(1, 6000).EdgeList(), append(flags, "--max-rounds", "1")...)
}

// stepsOnly runs a method that needs no counts, and so no array.
func stepsOnly(t *testing.T) *site { return oneRound(t, "--method", "lpa") }

func TestSlurmOnNodesWithoutRealMemory(t *testing.T) {
	useCluster(t, "CPUs=2", "SelectTypeParameters=CR_CPU")
	oneRound(t).start(nil, byDefault...).expectTasks("4")
	stepsOnly(t).start(nil, append(byDefault, "--mem", "200MB")...).expectTasks("4")
}

func TestSlurmUnderMemSpecLimit(t *testing.T) {
	useCluster(t, "CPUs=4 RealMemory=4096 MemSpecLimit=1500", "")
	// A CPU's share is 1,024 MiB, and each node has 2,596 MiB to give.
	oneRound(t).start(nil, byDefault...).expectTasks("4")
	stepsOnly(t).start(nil, append(byDefault, "--threads", "4")...).expectTasks("2")
}

func TestSlurmWithOneTaskPerCore(t *testing.T) {
	useCluster(t, "CPUs=4 Sockets=1 CoresPerSocket=2 ThreadsPerCore=2 RealMemory=8192", "SelectTypeParameters=CR_Core_Memory,CR_ONE_TASK_PER_CORE")
	oneRound(t).start(nil, byDefault...).expectTasks("4")
}

func TestSlurmUnderPartitionLimitsAndWithANodeDrained(t *testing.T) {
	useCluster(t, "CPUs=4 RealMemory=8192", "")
	inPartition := func(name, setting string) []string {
		slurmSays(t, "scontrol", "create", "PartitionName="+name, "Nodes=ALL", setting)
		return append(byDefault, "--slurm-partition", name)
	}
	narrow := inPartition("narrow", "MaxNodes=1")
	stepsOnly(t).start(nil, narrow...).expectTasks("4")
	stepsOnly(t).start(nil, append(narrow, "--slurm-tasks", "7")...).expectTasks("4")
	// A task of 2 GiB takes two CPUs here.
	oneRound(t).start(nil, inPartition("lean", "MaxMemPerCPU=1024")...).expectTasks("4")

	// The allocation needs both nodes, and one is drained while it waits.
	c := stepsOnly(t).start(nil, inPartition("paused", "State=DOWN")...)
	c.awaitJob()
	if cpus := c.jobs("%C"); cpus[0] != "8" {
		t.Error("it asks for the CPUs", cpus)
	}
	slurmSays(t, "scontrol", "update", "NodeName=node2", "State=DRAIN", "Reason=test")
	slurmSays(t, "scontrol", "update", "PartitionName=paused", "State=UP")
	c.expectTasks("4")
	oneRound(t).start(nil, byDefault...).expectTasks("4")
}

func TestSlurmUnderAccountingLimits(t *testing.T) {
	useCluster(t, "CPUs=4 RealMemory=8192", "", "CLUSTER_ACCOUNTING=yes")
	user := slurmSays(t, "id", "-un")
	// under makes an account and a QOS of one name, and returns the variables that choose them.
	under := func(name string, ofQOS, ofUser []string) []string {
		slurmSays(t, "sacctmgr", append([]string{"--immediate", "add", "qos", name}, ofQOS...)...)
		slurmSays(t, "sacctmgr", "--immediate", "add", "account", name)
		slurmSays(t, "sacctmgr", append([]string{"--immediate", "add", "user", user, "Account=" + name, "QOS=" + name}, ofUser...)...)
		eventually(t, "the account", 200*time.Millisecond, func() bool {
			return exec.Command("sbatch", "--test-only", "--account="+name, "--qos="+name, "--wrap=true").Run() == nil
		})
		return []string{"SBATCH_ACCOUNT=" + name, "SBATCH_QOS=" + name}
	}
	qos := func(name, limit string) []string { return under(name, []string{limit}, nil) }
	says := func(c *coordinator, phrases ...string) {
		t.Helper()
		for _, phrase := range phrases {
			if !c.said(phrase) {
				t.Errorf("it does not say %q:\n%s", phrase, c.Read("stderr"))
			}
		}
	}

	perNode, perUser := qos("pernode", "MaxTRESPerNode=cpu=1"), qos("peruser", "MaxTRESPerUser=cpu=2")
	for _, c := range []struct {
		env           []string
		reason, tasks string
	}{
		{perNode, "QOSMaxCpuPerNode", "1"},
		{perUser, "QOSMaxCpuPerUserLimit", "2"},
		{under("assoc", nil, []string{"MaxTRESPerNode=cpu=1"}), "AssocMaxCpuPerNode", "1"},
	} {
		run := stepsOnly(t).start(c.env, byDefault...)
		run.expectTasks(c.tasks)
		says(run, c.reason)
	}

	c := oneRound(t).start(under("submit", nil, []string{"MaxSubmitJobs=1"}), append(byDefault, "--slurm-tasks", "3")...)
	c.expectTasks("1")
	says(c, "AssocMaxSubmitJobLimit")

	// A number that the user chose waits for a limit that other jobs may be using up.
	c = stepsOnly(t).start(perUser, append(byDefault, "--slurm-tasks", "3")...)
	c.until("a warning", func() bool { return c.said("lower --slurm-tasks") })
	slurmSays(t, "sacctmgr", "--immediate", "modify", "qos", "peruser", "set", "MaxTRESPerUser=cpu=3")
	c.expectTasks("3")

	// Fewer tasks mend none of these.
	refused := func(c *coordinator, phrases ...string) {
		t.Helper()
		c.wait(exitFailure)
		says(c, phrases...)
		c.awaitNoJobs()
	}
	refused(oneRound(t).start(qos("least", "MinTRESPerJob=cpu=2"), byDefault...), "can never start (QOSMinCpu", "raise --threads")
	refused(stepsOnly(t).start(perNode, append(byDefault, "--threads", "2")...), "can never start (QOSMaxCpuPerNode", "lower --threads")
	c = oneRound(t).start(qos("gone", "Priority=1"), append(byDefault, "--slurm-partition", "closed")...)
	c.awaitJob()
	slurmSays(t, "sacctmgr", "--immediate", "delete", "qos", "gone")
	refused(c, "can never start (InvalidQOS")
}
