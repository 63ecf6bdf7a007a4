package main

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestAValidationKeepsItsPictureWithoutWork(t *testing.T) {
	t.Parallel()
	l := labFrom(t, "films")
	l.start("validate still.toml --out out").ends(3)
	contains(t, string(l.Read("out/report.html")), "data:image/jpeg")
	stored := labIn(t, "testdata/algorithm8/still")
	if !bytes.Equal(l.Read("out/validation.json"), stored.Read("validation.json")) {
		t.Error("the command validates otherwise than the stored results were made")
	}
	l.Must(os.RemoveAll(l.Path("out/work")))
	if said := l.start("report out --to again.html").ends(0).stderr.String(); said != "" {
		t.Errorf("report says %s", said)
	}
	if !bytes.Equal(l.Read("again.html"), l.Read("out/report.html")) {
		t.Error("report draws another page than validate")
	}
}

// The first release kept its pictures only under work/.
func TestAReportWhosePicturesAreLostSaysSoAndSparesTheRunsOwnPage(t *testing.T) {
	t.Parallel()
	l := labFrom(t, "format1")
	byRun := l.Read("results/report.html")
	l.Must(os.RemoveAll(l.Path("results/work")))
	l.start("report results").ends(0, "pictures of its frames are missing", "left as it is")
	if !bytes.Equal(l.Read("results/report.html"), byRun) {
		t.Error("the page with the pictures was overwritten")
	}
	l.start("report results --to page.html").ends(0, "the page lacks them")
	if page := string(l.Read("page.html")); !strings.Contains(page, "4 detections") {
		t.Error("the page lacks more than the pictures")
	}
}
