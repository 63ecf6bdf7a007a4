package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// composed is deploy/compose.yaml, running under a name of its own.
type composed struct {
	*lab
	name    string
	compose []string
}

func (c composed) docker(args ...string) string {
	c.Helper()
	return strings.TrimSpace(c.startProgram("docker", args...).ends(0).stdout.String())
}

func (c composed) command(args ...string) *exec.Cmd {
	file := filepath.Join(headtest.Root(), "deploy", "compose.yaml")
	cmd := exec.Command(c.compose[0], slices.Concat(c.compose[1:], []string{"-p", c.name, "-f", file}, args)...)
	cmd.Env = append(os.Environ(), c.env...)
	return cmd
}

func compose(t *testing.T) composed {
	c := composed{
		lab:     newLab(t, 0),
		name:    "bubblescan-test-" + strings.ToLower(rand.Text()[:8]),
		compose: []string{"docker", "compose"},
	}
	if exec.Command("docker", "compose", "version").Run() != nil {
		c.compose = []string{"docker-compose"}
	}
	testlab.Need(t, "Docker with Compose, on Linux", errors.Join(exec.Command("docker", "info").Run(), c.versionErr()))

	head, err := headtest.Binary()
	c.Must(err)
	c.Must(headtest.Build(".", c.Path("image/bin/bubblescan")))
	for from, to := range map[string]string{
		head:                      "image/bin/bubblescan-head",
		"../../LICENSE":           "image/LICENSE",
		"../../deploy/Dockerfile": "image/Dockerfile",
	} {
		data, err := os.ReadFile(from)
		c.Must(err)
		c.Must(os.WriteFile(c.Path(to), data, 0o755))
	}
	c.docker("build", "--force-rm", "-t", c.name, "image")
	t.Cleanup(func() {
		_ = c.command("down", "--volumes", "--timeout", "0").Run()
		_ = exec.Command("docker", "rmi", c.name).Run()
	})
	c.env = []string{"BUBBLESCAN_IMAGE=" + c.name, "BUBBLESCAN_SHARE=" + c.Dir}
	var published []string
	for name, port := range map[string]string{"TEMPORAL_PORT": "7233", "S3_PORT": "7070", "UI_PORT": "8233"} {
		free := c.freeAddress()
		c.env = append(c.env, fmt.Sprint(name, "=", free.Port))
		published = append(published, "head:"+port, free.String())
	}
	if output, err := c.command("up", "-d", "--scale", "worker=2").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	c.Await("the head", func() bool {
		inside := c.containers("head")[0] + ":/data/cluster.env"
		return exec.Command("docker", "cp", inside, c.Path("inside.env")).Run() == nil
	})
	c.Write("cluster.env", []byte(strings.NewReplacer(published...).Replace(string(c.Read("inside.env")))))
	return c
}

func (c composed) versionErr() error {
	if runtime.GOOS != "linux" {
		return errors.New("this is " + runtime.GOOS)
	}
	return c.command("version").Run()
}

func (c composed) containers(service string) []string {
	ofProject := "label=com.docker.compose.project=" + c.name
	ofService := "label=com.docker.compose.service=" + service
	return strings.Fields(c.docker("ps", "-aq", "--filter", ofProject, "--filter", ofService))
}

func TestTheComposeStackRunsInPlaceAndOutlivesACutNetworkAndAMemoryKill(t *testing.T) {
	c := compose(t)
	large := phantom.Typical(720, 880)
	c.Must(large.WriteCalibration(c.Dir))
	draw := func(i int) []float32 { return large.Frame(i, chain.At(large.Size, i)) }
	c.Must(large.WriteFrames(c.Path("frames"), 4, draw))
	for i := 4; i < 120; i++ {
		c.Must(os.Link(c.Path(frameFile(i%4)), c.Path(frameFile(i))))
	}
	const paper = "--set method=mrif " // slow enough to be caught at work
	c.output("run campaign.toml --out local " + paper)

	workers := c.containers("worker")
	client := c.start(inPlace + paper)
	for _, worker := range workers {
		c.Await("both workers to work", func() bool {
			return strings.Contains(c.startProgram("docker", "logs", worker).ends(0).stderr.String(), `"kind":"detect"`)
		})
	}
	c.docker("network", "disconnect", c.name+"_default", workers[0])
	c.docker("update", "--restart", "no", workers[1])
	// Some kernels refuse a limit below what is in use, so the limit is set on a stopped container.
	c.docker("stop", workers[1])
	c.docker("update", "--memory", "40m", "--memory-swap", "40m", workers[1])
	c.docker("start", workers[1])
	c.Await("the memory limit", func() bool {
		return c.docker("inspect", "-f", "{{.State.OOMKilled}} {{.State.Running}}", workers[1]) == "true false"
	})
	if status := c.status("out"); status.State != journal.Running {
		t.Fatalf("the run was %s before the faults", status.State)
	}
	c.docker("network", "connect", c.name+"_default", workers[0])
	client.ends(0)
	c.sameTables("out", "local")
	c.output(submit + "--out uploaded " + paper + "--set frames=frames/frame_?.tif") // S3 with TLS takes frames too
	contains(t, c.docker("inspect", "-f", "{{.Config.User}}", workers[0]), "65532")
}
