package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/minio/minio-go/v7/pkg/signer"
)

// amazon returns the address of a stand-in for another S3 server. It takes any keys, and passes to the head each
// request that answer has not answered.
func (s site) amazon(answer func(http.ResponseWriter, *http.Request) bool) string {
	target, err := url.Parse(s.head.Access["AWS_ENDPOINT_URL"])
	s.Must(err)
	proxy := &httputil.ReverseProxy{ErrorLog: log.New(io.Discard, "", 0), Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		id, secret := s.head.Access["AWS_ACCESS_KEY_ID"], s.head.Access["AWS_SECRET_ACCESS_KEY"]
		r.Out = signer.SignV4(*r.Out, id, secret, "", "us-east-1")
	}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !answer(w, r) {
			proxy.ServeHTTP(w, r)
		}
	}))
	s.Cleanup(server.Close)
	return server.URL
}

func refuse(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", code)
}

// expiring returns the address of a server at which the key OLD expires when the run reads a frame in the middle.
func (s site) expiring() string {
	var hasExpired atomic.Bool
	return s.amazon(func(w http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/frames/frame_6.tif") && s.exists("out/work/run.json") {
			hasExpired.Store(true)
		}
		isRefused := hasExpired.Load() && strings.Contains(r.Header.Get("Authorization"), "Credential=OLD/")
		if isRefused {
			refuse(w, http.StatusBadRequest, "ExpiredToken")
		}
		return isRefused
	})
}

func (s site) awaitSaid(p *process, phrase string) {
	s.Helper()
	s.Await(phrase, func() bool { return strings.Contains(p.stderr.String(), phrase) })
}

func TestALocalRunWaitsForExpiredKeysToBeRenewed(t *testing.T) {
	s := newSite(t, 12)
	s.copyToS3("frames", "dark", "flat")
	s.env = append(s.env, "AWS_ENDPOINT_URL="+s.expiring(), "AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY=",
		"AWS_PROFILE=lab", "AWS_SHARED_CREDENTIALS_FILE="+s.Path("keys"))
	const profile = "[lab]\naws_secret_access_key = s\naws_access_key_id = "
	s.Write("keys", []byte(profile+"OLD"))
	local := s.start(run + fromS3)
	s.awaitSaid(local, "The run waits for S3")
	s.start("run campaign.toml --out other "+fromS3).ends(1, "keys have expired")
	s.Write("keys", []byte(profile+"NEW"))
	local.ends(0, "keys have expired", `profile "lab"`)
	s.sameTables("out", "local")
}

func TestAWorkerWaitsForExpiredKeysToBeRenewedInItsClusterFile(t *testing.T) {
	s := newSite(t, 12)
	s.copyToS3("frames", "dark", "flat")
	s.through("worker.env", s.expiring())
	file := string(s.Read("worker.env")) + "AWS_ACCESS_KEY_ID="
	s.Write("worker.env", []byte(file+"OLD"))
	worker := s.start("worker --jobs 1 --cluster worker.env")
	client := s.start(submit + fromS3)
	s.awaitSaid(worker, "keys have expired")
	s.start("worker --cluster worker.env").ends(1, "keys have expired")
	s.Write("worker.env", []byte(file+"NEW"))
	client.ends(0)
	s.sameTables("out", "local")
}

func TestAWrongKeyEndsEachCommandAtItsStart(t *testing.T) {
	s := siteWithoutRun(t)
	s.copyToS3("frames", "dark", "flat")
	s.through("wrong.env", s.head.Access["AWS_ENDPOINT_URL"])
	s.Write("wrong.env", append(s.Read("wrong.env"), "AWS_SECRET_ACCESS_KEY=wrong\n"...))
	for _, command := range []string{"runs", "runs --json", "fetch argon --out got", "worker", "clean", run} {
		s.start(command+" --cluster wrong.env").ends(1, "SignatureDoesNotMatch", "AWS_SECRET_ACCESS_KEY")
	}
	s.env = append(s.env, "AWS_ENDPOINT_URL="+s.head.Access["AWS_ENDPOINT_URL"],
		"AWS_ACCESS_KEY_ID="+s.head.Access["AWS_ACCESS_KEY_ID"], "AWS_SECRET_ACCESS_KEY=wrong")
	for _, command := range []string{run + fromS3, run + "--out s3://bubblescan/out"} {
		s.start(command).ends(1, "SignatureDoesNotMatch", "AWS_SECRET_ACCESS_KEY")
	}
	s.start(run+fromS3+"--watch=2s").ends(1, "SignatureDoesNotMatch")
}

func TestCleanClaimsNoSpaceThatAVersionedBucketKeeps(t *testing.T) {
	s := siteWithoutRun(t)
	var state atomic.Value
	s.through("cluster.env", s.amazon(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Query().Has("versionId") {
			t.Errorf("%s %s names a version", r.Method, r.URL)
		}
		if !r.URL.Query().Has("versioning") {
			return false
		}
		if state.Load() == "secret" {
			refuse(w, http.StatusForbidden, "AccessDenied")
		} else {
			fmt.Fprintf(w, "<VersioningConfiguration><Status>%s</Status></VersioningConfiguration>", state.Load())
		}
		return true
	}))
	const hash = "0123456789abcdef0123456789abcdef"
	s.putInBucket("results/a/work/bubblescan.json")
	for value, want := range map[string]string{
		"Enabled": "frees no space", "Suspended": "versioning is suspended", "secret": "s3:GetBucketVersioning",
	} {
		state.Store(value)
		for _, target := range []string{"", "s3://bubblescan/results/a"} {
			s.putInBucket("results/a/work/detect/" + hash + ".gz")
			for _, flags := range []string{" --dry-run", ""} {
				said := s.output("clean --cluster cluster.env " + target + flags)
				contains(t, said, want, "lifecycle rule")
				if strings.Contains(said, "Freed") || strings.Contains(said, "Would free") {
					t.Errorf("with versioning %s, clean says:\n%s", value, said)
				}
			}
		}
	}
}
