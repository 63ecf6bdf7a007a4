package main

import (
	"bytes"
	"encoding/json"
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
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// The tests run the program as users do, as a process: this binary, under another name.
func TestMain(m *testing.M) {
	if os.Getenv("BUBBLESCAN_TEST_AS_MAIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

const drawnFrames = testlab.DrawnFrames

var (
	camera, chain    = testlab.Camera, testlab.Chain
	frame, frameFile = testlab.Frame, testlab.FrameFile
	contains         = testlab.Contains
)

const (
	// The timeouts only end a test that hangs, so they leave room for a busy machine.
	commandTimeout = 4 * time.Minute
	awaitTimeout   = 3 * time.Minute
)

// A lab is a folder with a campaign, in which commands run.
type lab struct {
	*testlab.Lab
	env []string
}

func newLab(tb testing.TB, frames int) *lab { return &lab{Lab: testlab.New(tb, frames)} }

// labFrom returns a lab with a copy of a folder of testdata.
func labFrom(t *testing.T, folder string) *lab {
	l := labIn(t, t.TempDir())
	l.Must(os.CopyFS(l.Dir, os.DirFS("testdata/"+folder)))
	return l
}

// vesselLab returns a lab with the film of a vessel, and batches of the default size.
func vesselLab(tb testing.TB, vessel phantom.Vessel, frames int) *lab {
	l := labIn(tb, tb.TempDir())
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign, "batch_frames = 4", "", 1)))
	l.Must(vessel.WriteCalibration(l.Dir))
	l.Must(vessel.WriteFrames(l.Path("frames"), frames, vessel.Frame))
	return l
}

func labIn(tb testing.TB, dir string) *lab { return &lab{Lab: &testlab.Lab{TB: tb, Dir: dir}} }

// freeAddress returns an address on the loopback interface on which nothing listens.
func (l *lab) freeAddress() *net.TCPAddr {
	l.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	l.Must(err)
	l.Must(listener.Close())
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
	l.Must(err)
	return l.startProgram(self, strings.Fields(line)...)
}

// startUnder starts a command line as the last arguments of another program.
func (l *lab) startUnder(line, program string, args ...string) *process {
	l.Helper()
	self, err := os.Executable()
	l.Must(err)
	return l.startProgram(program, slices.Concat(args, []string{self}, strings.Fields(line))...)
}

func (l *lab) startProgram(program string, args ...string) *process {
	l.Helper()
	p := &process{Cmd: exec.CommandContext(l.Context(), program, args...), lab: l, done: make(chan struct{})}
	p.Dir = l.Dir
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	p.Env = append(append(os.Environ(), "BUBBLESCAN_TEST_AS_MAIN=1"), l.env...)
	l.Must(p.Start())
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

// sameTableFiles compares the copies at the top of two results folders.
func (l *lab) sameTableFiles(a, b string) {
	l.Helper()
	for _, name := range table.Names {
		file := "/" + table.FileName(name)
		if !bytes.Equal(l.Read(a+file), l.Read(b+file)) {
			l.Errorf("the tables %s of %s and %s differ", name, a, b)
		}
	}
}

func rows[Row any](l *lab, out, name string) (all []Row) {
	l.Helper()
	for line := range strings.Lines(l.output("export --format jsonl --table " + name + " " + out)) {
		var row Row
		l.Must(json.Unmarshal([]byte(line), &row))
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

// written returns the outputs of a kind of task in out that were written during do.
func (l *lab) written(kind string, do func()) (names []string) {
	l.Helper()
	list := func() map[string]fs.FileInfo {
		infos := map[string]fs.FileInfo{}
		files, _ := filepath.Glob(l.Path("out/work/" + kind + "/*.seal.gz"))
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
