package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

// The tests run the program as users do, as a process: this binary, under another name.
func TestMain(m *testing.M) {
	if os.Getenv("BUBBLESCAN_TEST_AS_MAIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

var (
	camera = phantom.Typical(240, 320)
	chain  = phantom.Chain{DiameterMM: 7, SpeedMMS: 200, SpacingMM: 19}
)

const testCampaign = `pixel_size_mm = 0.12
frame_rate_hz = 100
batch_frames = 4

[[sequence]]
name = "chain"
frames = "frames"
dark = "dark"
flat = "flat"
`

const (
	// The timeouts only end a test that hangs, so they leave room for a busy machine.
	commandTimeout = 4 * time.Minute
	awaitTimeout   = 3 * time.Minute
	// pollInterval is short, so that a test can catch a run at work.
	pollInterval = 20 * time.Millisecond
)

// A lab is a folder with a campaign, in which commands run.
type lab struct {
	testing.TB
	dir string
	env []string
}

// drawnFrames is how many frames newLab draws. Further ones are links to these, since drawing is slow.
const drawnFrames = 12

func newLab(tb testing.TB, frames int) *lab {
	tb.Helper()
	l := &lab{TB: tb, dir: tb.TempDir()}
	l.write("campaign.toml", []byte(testCampaign))
	l.must(camera.WriteCalibration(l.dir))
	l.must(camera.WriteFrames(l.path("frames"), min(frames, drawnFrames), frame))
	for i := drawnFrames; i < frames; i++ {
		l.must(os.Link(l.path(frameFile(i%drawnFrames)), l.path(frameFile(i))))
	}
	return l
}

func frame(i int) []float32  { return camera.Frame(i, chain.At(camera.Size, i)) }
func frameFile(i int) string { return fmt.Sprintf("frames/frame_%d.tif", i) }

func (l *lab) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) read(name string) []byte {
	l.Helper()
	data, err := os.ReadFile(l.path(name))
	l.must(err)
	return data
}

func (l *lab) write(name string, data []byte) {
	l.Helper()
	l.must(os.MkdirAll(filepath.Dir(l.path(name)), 0o700))
	l.must(os.WriteFile(l.path(name), data, 0o600))
}

// freeAddress returns an address on the loopback interface on which nothing listens.
func (l *lab) freeAddress() *net.TCPAddr {
	l.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	l.must(err)
	l.must(listener.Close())
	return listener.Addr().(*net.TCPAddr)
}

// A process is a command that was started.
type process struct {
	*exec.Cmd
	lab            *lab
	stdout, stderr syncBuffer
	done           chan struct{}
}

type syncBuffer struct {
	mu   sync.Mutex
	data bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.data.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.data.String()
}

// start splits the command line at spaces.
func (l *lab) start(line string) *process {
	l.Helper()
	self, err := os.Executable()
	l.must(err)
	return l.startProgram(self, strings.Fields(line)...)
}

// startUnder starts a command line as the last arguments of another program.
func (l *lab) startUnder(line, program string, args ...string) *process {
	l.Helper()
	self, err := os.Executable()
	l.must(err)
	return l.startProgram(program, slices.Concat(args, []string{self}, strings.Fields(line))...)
}

func (l *lab) startProgram(program string, args ...string) *process {
	l.Helper()
	p := &process{Cmd: exec.CommandContext(l.Context(), program, args...), lab: l, done: make(chan struct{})}
	p.Dir = l.dir
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	p.Env = append(append(os.Environ(), "BUBBLESCAN_TEST_AS_MAIN=1"), l.env...)
	l.must(p.Start())
	go func() {
		_ = p.Wait()
		close(p.done)
	}()
	l.Cleanup(func() { <-p.done })
	return p
}

// ends waits for the exit status, and for the phrases on standard error.
func (p *process) ends(status int, phrases ...string) *process {
	p.lab.Helper()
	select {
	case <-p.done:
	case <-time.After(commandTimeout):
		p.lab.Fatalf("%v did not end:\n%s", p.Args[1:], &p.stderr)
	}
	if got := p.ProcessState.ExitCode(); got != status {
		p.lab.Fatalf("%v: exit status %d, want %d:\n%s", p.Args[1:], got, status, &p.stderr)
	}
	contains(p.lab, p.stderr.String(), phrases...)
	return p
}

func contains(tb testing.TB, text string, phrases ...string) {
	tb.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			tb.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

// output runs a command that must succeed.
func (l *lab) output(line string) string {
	l.Helper()
	return l.start(line).ends(0).stdout.String()
}

const run = "run campaign.toml --out out "

// tables returns every table of a results folder, as text.
func (l *lab) tables(out string) (text string) {
	l.Helper()
	for _, name := range table.Names {
		text += l.output("export --format jsonl --table " + name + " " + out)
	}
	if !strings.Contains(text, "x_px") {
		l.Fatal("no bubble in", out)
	}
	return text
}

func (l *lab) sameTables(a, b string) {
	l.Helper()
	if l.tables(a) != l.tables(b) {
		l.Errorf("the tables of %s and %s differ", a, b)
	}
}

func rows[Row any](l *lab, out, name string) (all []Row) {
	l.Helper()
	for line := range strings.Lines(l.output("export --format jsonl --table " + name + " " + out)) {
		var row Row
		l.must(json.Unmarshal([]byte(line), &row))
		all = append(all, row)
	}
	return all
}

// status is the zero Status until there is one.
func (l *lab) status(out string) (s progress.Status) {
	p := l.start("status --json " + out)
	<-p.done
	_ = json.Unmarshal([]byte(p.stdout.String()), &s)
	return s
}

func (l *lab) await(what string, condition func() bool) {
	l.Helper()
	deadline := time.Now().Add(awaitTimeout)
	for !condition() {
		if time.Now().After(deadline) {
			l.Fatal("gave up waiting for", what)
		}
		time.Sleep(pollInterval)
	}
}

// written returns the outputs of a kind of task in out that were written during do.
func (l *lab) written(kind string, do func()) (names []string) {
	l.Helper()
	list := func() map[string]fs.FileInfo {
		infos := map[string]fs.FileInfo{}
		files, _ := filepath.Glob(l.path("out/work/" + kind + "/*.seal.gz"))
		for _, file := range files {
			infos[file], _ = os.Stat(file)
		}
		return infos
	}
	before := list()
	do()
	for file, info := range list() {
		if before[file] == nil || !os.SameFile(before[file], info) {
			names = append(names, file)
		}
	}
	return names
}

// redoes runs a command, and checks how many batches it detects in.
func (l *lab) redoes(batches int, line string, status int, phrases ...string) {
	l.Helper()
	got := l.written("detect", func() { l.start(line).ends(status, phrases...) })
	if len(got) != batches {
		l.Errorf("%s did %d batches, want %d", line, len(got), batches)
	}
}
