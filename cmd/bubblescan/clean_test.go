package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

const (
	cleanBucket = "clean --cluster cluster.env "
	// anyDigest is a name that bubblescan might have given.
	anyDigest = "0123456789abcdef0123456789abcdef"
)

// sizesIn returns the size of each file in a folder, by its name there.
func sizesIn(folder string) map[string]int64 {
	sizes := map[string]int64{}
	_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(name, ".sgwtmp") { // the S3 server's own
			return err
		}
		stat, err := entry.Info()
		if err == nil {
			sizes[name] = stat.Size()
		}
		return err
	})
	return sizes
}

func bytesIn(sizes map[string]int64) (total int64) {
	for _, size := range sizes {
		total += size
	}
	return total
}

func (s site) bucketPath(name string) string {
	return filepath.Join(s.head.Dir, "s3", "bubblescan", name)
}

// putInBucket writes a file where the head's S3 server keeps an object.
func (s site) putInBucket(name string) {
	s.Must(os.MkdirAll(filepath.Dir(s.bucketPath(name)), 0o700))
	s.Must(os.WriteFile(s.bucketPath(name), []byte("{}"), 0o600))
}

// inBucket counts the objects that fit a pattern.
func (s site) inBucket(pattern string) int {
	files, err := filepath.Glob(s.bucketPath(pattern))
	s.Must(err)
	return len(files)
}

func (s site) wantInBucket(pattern string, want int) {
	s.Helper()
	if got := s.inBucket(pattern); got != want {
		s.Errorf("%d objects fit %s, want %d", got, pattern, want)
	}
}

func TestCleanFreesAFolderAndKeepsItsResultsAndTheUsersFiles(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := newLab(t, 8)
	l.start("clean").ends(2, "name a results folder")
	l.Write("other/work/detect/"+anyDigest+".arrows", nil)
	l.start("clean other").ends(1, "no results folder")
	l.start("clean absent").ends(1, "no results folder")

	l.output(run)
	tables := l.tables("out")
	l.Write("out/work/detect/notes.txt", []byte("mine"))
	l.Write("out/work/detect/.bubblescan-partial-ABC", []byte("half"))
	l.Must(os.Symlink(l.Path("other/work/detect"), l.Path("out/work/elsewhere")))
	l.Must(os.Remove(l.Path("out/tracks.parquet")))
	l.Write("out/frames.parquet", []byte("edited"))
	release := l.claim("out")
	l.start("clean out").ends(1, "a run is writing to it")
	l.start("clean out --dry-run").ends(1, "a run is writing to it")
	release()

	before := sizesIn(l.Path("out"))
	foreseen := l.output("clean out --dry-run")
	if !maps.Equal(before, sizesIn(l.Path("out"))) {
		t.Error("the dry run changed the folder")
	}
	said := l.output("clean out")
	freed := byteCount(bytesIn(before) - bytesIn(sizesIn(l.Path("out"))))
	contains(t, foreseen, "Would free "+freed)
	contains(t, said, "Freed "+freed, "work/detect/notes.txt, work/elsewhere", "that the results need")
	if left := sizesIn(l.Path("out/work/detect")); len(left) != 1 || l.exists("out/work/learn") {
		t.Errorf("cached work is left: %v", sizesIn(l.Path("out/work")))
	}
	if !l.exists("other/work/detect/"+anyDigest+".arrows") || l.exists("absent") {
		t.Error("another folder was changed")
	}
	contains(t, l.output("clean out"), "nothing to remove")
	contains(t, l.output("status out"), "done, 8 of 8")
	l.output("report out")
	contains(t, string(l.Read("out/report.html")), "data:image/jpeg")
	if l.tables("out") != tables {
		t.Error("the tables have changed")
	}
	l.redoes(1, run, 0)
	if l.tables("out") != tables {
		t.Error("the run after the clean gives other tables")
	}

	l.Must(os.Rename(l.Path("out/work"), l.Path("scratch")))
	l.Must(os.Symlink(l.Path("scratch"), l.Path("out/work")))
	l.start("clean out").ends(1, "is a link")
}

func TestCleanKeepsTheFirstReleasesResultsWhole(t *testing.T) {
	t.Parallel()
	l := labFrom(t, "format1")
	const export = "export results --format csv --table tracks"
	tracks := l.output(export)
	l.output("report results --to before.html")
	contains(t, l.output("clean results"), "Freed")
	contains(t, l.output("status results"), "done, 8 of 8")
	l.output("report results --to after.html")
	if l.exists("results/work/table") || l.output(export) != tracks {
		t.Error("the tables are there twice, or have changed")
	}
	if !bytes.Equal(l.Read("before.html"), l.Read("after.html")) {
		t.Error("the report has changed")
	}
}

// uploadsPattern fits the names of uploads, and of nothing else in these tests.
var uploadsPattern = "frames/" + strings.Repeat("[0-9a-f]", len(anyDigest))

func TestCleanFreesTheBucketAndKeepsWhatRunsAndUsersNeed(t *testing.T) {
	s := newSite(t, 12)
	worker := s.worker("")
	s.output(submit + "--set name=first --detach")
	s.output(submit + "--set name=direct --out s3://bubblescan/direct")
	s.Await("the first run to end", func() bool { return !strings.Contains(s.output(listRuns), "running") })
	s.Must(worker.Process.Signal(syscall.SIGTERM))
	worker.ends(0)
	s.start("clean out").ends(1, "still on the cluster", "bubblescan status")

	// The open runs need all uploads but those of four frames. One's folder is spelled with a slash.
	all := s.inBucket(uploadsPattern)
	const fewer = submit + "--set frames=frames/frame_[0-7].tif "
	s.output(fewer + "--out open --detach")
	s.output(fewer + "--out s3://bubblescan/results/slash/ --detach")
	s.start("clean open").ends(1, "is open on the cluster")
	s.start(cleanBucket+"s3://bubblescan/results/slash").ends(1, "is open on the cluster")
	users := []string{
		"frames/frame_1.tif", "frames/night/" + anyDigest, "results/notes.txt",
		"results/mine/work/detect/" + anyDigest + ".arrows", "beamline/" + anyDigest,
	}
	for _, name := range users {
		s.putInBucket(name)
	}

	// The bucket takes no data, as on a full disk.
	s.intercept("full.env", func(r *http.Request) bool {
		if r.Method == http.MethodPut && r.ContentLength != 0 || r.Method == http.MethodPost {
			t.Errorf("clean writes %s", r.URL.Path)
		}
		return true
	})
	before := sizesIn(s.bucketPath(""))
	foreseen := s.output("clean --cluster full.env --dry-run")
	if !maps.Equal(before, sizesIn(s.bucketPath(""))) {
		t.Error("the dry run changed the bucket")
	}
	said := s.output("clean --cluster full.env")
	freed := byteCount(bytesIn(before) - bytesIn(sizesIn(s.bucketPath(""))))
	contains(t, foreseen, "Would free "+freed)
	contains(t, said, "Freed "+freed, "that open runs need", "is open on the cluster", "finished results in 1 folder")
	s.wantInBucket(uploadsPattern, all-4)
	s.wantInBucket("results/*/work/detect/*", 1)
	s.wantInBucket("direct/work/detect/*.arrows", 1)
	for _, name := range users {
		s.wantInBucket(name, 1)
	}

	// With no worker, all three commands bring the results that nobody had fetched.
	contains(t, s.output(cleanBucket+"s3://bubblescan/direct"), "Freed")
	s.wantInBucket("direct/work/detect/*", 0)
	s.wantInBucket("direct/work/table/*", 0)
	s.output("report s3://bubblescan/direct --cluster cluster.env")
	s.output(fetchRun + "direct --out direct")
	s.output(fetchRun + "first --out first")
	contains(t, s.output("status out"), "done, 12 of 12")
	s.start(submit+"--set name=first").ends(0, "attached")
	for _, out := range []string{"direct", "first", "out"} {
		s.sameTables(out, "local")
	}

	s.output("cancel s3://bubblescan/results/slash --cluster cluster.env")
	s.worker("")
	s.output(fewer + "--out open")
	s.output(cleanBucket)
	s.wantInBucket(uploadsPattern, 0)
	contains(t, s.output("status s3://bubblescan/results/slash --cluster cluster.env"), journal.Cancelled)
	s.output(submit + "--set name=again")
	s.sameTables("out", "local")

	// A cluster file whose Temporal is away.
	s.Write("deaf.env", fmt.Appendf(s.Read("cluster.env"), "TEMPORAL_ADDRESS=%s\n", s.freeAddress()))
	before = sizesIn(s.bucketPath(""))
	s.start("clean --cluster deaf.env").ends(1, "Temporal does not answer")
	if !maps.Equal(before, sizesIn(s.bucketPath(""))) {
		t.Error("something was removed without Temporal")
	}
}

func TestCleanSparesRunsThatAreUploadingOrSubmittedMeanwhile(t *testing.T) {
	s := newSite(t, 8)
	s.output(submit + "--detach")
	s.output("cancel out")
	all := s.inBucket(uploadsPattern)

	// A client has found copies present, and is held before it lists them.
	found, goOn := make(chan struct{}), make(chan struct{})
	var once sync.Once
	s.intercept("held.env", func(r *http.Request) bool {
		if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/uploads/") {
			once.Do(func() { close(found) })
			select {
			case <-goOn:
			case <-t.Context().Done():
			}
		}
		return true
	})
	const elsewhere = "s3://bubblescan/elsewhere"
	client := s.start(submit + "--detach --cluster held.env --out " + elsewhere)
	<-found
	contains(t, s.output(cleanBucket), "is still uploading")
	s.wantInBucket(uploadsPattern, all)
	close(goOn)
	client.ends(0)
	s.output("cancel --cluster cluster.env " + elsewhere)

	// A clean is held at one of its requests while a run is submitted into a folder that had been idle.
	for _, heldAt := range []string{"frames/", "/report-pictures/"} {
		reached, submitted := make(chan struct{}), make(chan struct{})
		hold := sync.OnceFunc(func() {
			close(reached)
			select {
			case <-submitted:
			case <-t.Context().Done():
			}
		})
		s.intercept("slow.env", func(r *http.Request) bool {
			if strings.HasSuffix(r.URL.Query().Get("prefix"), heldAt) {
				hold()
			}
			return true
		})
		clean := s.start("clean --cluster slow.env")
		<-reached
		s.output(submit + "--detach")
		lists := s.inBucket("results/*/work/runs/*/lists/*")
		close(submitted)
		clean.ends(0)
		s.wantInBucket(uploadsPattern, all)
		s.wantInBucket("results/*/work/runs/*/lists/*", lists)
		s.output("cancel out")
	}

	// Nothing tells what an open run needs whose plan cannot be read.
	s.startAsFirstRelease("s3://no-such-bucket/gone", nil)
	contains(t, s.output(cleanBucket), "it is not known which of them")
	s.wantInBucket(uploadsPattern, all)
	gone := cluster.Submission{Client: s.dialHead(), Folder: &results.Folder{Location: "s3://no-such-bucket/gone"}}
	s.Must(gone.Cancel(t.Context()))

	// A run in place needs no upload.
	s.output(submit + "--in-place --detach")
	contains(t, s.output(cleanBucket), "is open on the cluster")
	s.wantInBucket(uploadsPattern, 0)
}
