package main

import (
	"bytes"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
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

func TestTheSameCommandSucceedsAfterWorkWasDeletedUnderARun(t *testing.T) {
	s := newSite(t, 12)
	s.copyToS3("frames", "dark", "flat")
	var isDeleted atomic.Bool
	s.env = append(s.env, "AWS_ACCESS_KEY_ID=A", "AWS_SECRET_ACCESS_KEY=s",
		"AWS_ENDPOINT_URL="+s.amazon(func(_ http.ResponseWriter, r *http.Request) bool {
			isDue := strings.HasSuffix(r.URL.Path, "/frames/frame_6.tif") && s.exists("out/work/run.json")
			if isDue && !isDeleted.Swap(true) {
				_ = os.Rename(s.Path("out/work"), s.Path("deleted")) // which, unlike RemoveAll, no write can foil
			}
			return false
		}))
	s.start(run+fromS3).ends(1, "work/ was deleted during the run", "the same command")
	s.output(run + fromS3)
	s.sameTables("out", "local")

	// A cluster's run does not need the folder's work/, and must not leave the earlier results there.
	client := s.start(submit + "--set frame_rate_hz=50")
	s.awaitSaid(client, "submitted")
	s.Must(os.RemoveAll(s.Path("out/work")))
	s.worker("")
	client.ends(0)
	s.output("run campaign.toml --out local --set frame_rate_hz=50")
	s.sameTables("out", "local")
}
