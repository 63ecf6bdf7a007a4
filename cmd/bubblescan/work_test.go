package main

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestDeletingWorkCostsOnlyTheAbilityToResume(t *testing.T) {
	t.Parallel()
	l := newLab(t, 12)
	l.output(run + "--set crop={x=0,y=0,width=200,height=300}") // its pictures are not to stay
	l.output(run)
	byRun := l.read("out/report.html")
	contains(t, string(byRun), "data:image/jpeg")
	answers := func() string {
		l.output("export out --format mhtx --to mhtx")
		return l.tables("out") + l.output("status out --json") + string(l.read("mhtx/chain/dataset.csv"))
	}
	before := answers()

	l.must(os.RemoveAll(l.path("out/work")))
	l.must(os.Rename(l.path("frames"), l.path("archive")))
	l.must(os.Remove(l.path("out/report.html")))
	if warnings := l.start("report out").ends(0).stderr.String(); warnings != "" {
		t.Errorf("report says %s", warnings)
	}
	if !bytes.Equal(l.read("out/report.html"), byRun) {
		t.Error("report draws another page than run")
	}
	if answers() != before {
		t.Error("status or an export has changed")
	}
	if pictures, err := os.ReadDir(l.path("out/report-pictures")); err != nil || len(pictures) != 1 {
		t.Errorf("pictures %v, error %v", pictures, err)
	}

	l.must(os.Rename(l.path("archive"), l.path("frames")))
	l.redoes(3, run, 0)
}

func TestAValidationKeepsItsPictureWithoutWork(t *testing.T) {
	t.Parallel()
	l := labFrom(t, "films")
	l.start("validate still.toml --out out").ends(3)
	contains(t, string(l.read("out/report.html")), "data:image/jpeg")
	l.must(os.RemoveAll(l.path("out/work")))
	l.output("report out --to again.html")
	if !bytes.Equal(l.read("again.html"), l.read("out/report.html")) {
		t.Error("report draws another page than validate")
	}
}

// The first release kept its pictures only under work/.
func TestAReportWhosePicturesAreLostSaysSoAndSparesTheRunsOwnPage(t *testing.T) {
	t.Parallel()
	l := labFrom(t, "format1")
	byRun := l.read("results/report.html")
	l.must(os.RemoveAll(l.path("results/work")))
	l.start("report results").ends(0, "pictures of its frames are missing", "left as it is")
	if !bytes.Equal(l.read("results/report.html"), byRun) {
		t.Error("the page with the pictures was overwritten")
	}
	l.start("report results --to page.html").ends(0, "the page lacks them")
	if page := string(l.read("page.html")); !strings.Contains(page, "4 detections") {
		t.Error("the page lacks more than the pictures")
	}
}
