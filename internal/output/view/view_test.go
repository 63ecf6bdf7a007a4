package view

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// A rig is a results folder whose tables a test makes up, and a server of it.
type rig struct {
	testing.TB
	folder   *results.Folder
	manifest *results.Manifest
	server   *Server
}

func openStore(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }

func madeUpSequence(name string) campaign.Sequence {
	s := campaign.Sequence{Name: name, Frames: "/no/such/frames"}
	s.Crop = campaign.Crop{X: 10, Y: 20, Width: 200, Height: 300}
	s.PixelSizeMM, s.FrameRateHz, s.BubbleDiameterMM = 0.1, 100, 6
	return s
}

func newRig(t testing.TB, sequences ...string) *rig {
	r := &rig{TB: t, manifest: results.NewManifest(&plan.Plan{Campaign: "made up", Purpose: plan.Bubbles})}
	var err error
	r.folder, err = results.Open(openStore, t.TempDir())
	r.must(err)
	for _, name := range sequences {
		r.manifest.AddSequence(results.Sequence{Sequence: madeUpSequence(name)})
	}
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func addTable[Row any](r *rig, name string, rows []Row) {
	r.Helper()
	object, err := r.folder.Objects().Write(r.Context(), "work/table/"+name, func(w io.Writer) error {
		_, err := columnar.WriteParquet(w, func(emit func(Row) error) error {
			for _, row := range rows {
				r.must(emit(row))
			}
			return nil
		})
		return err
	})
	r.must(err)
	r.manifest.Files[table.FileName(name)] = results.File{Object: object, Rows: len(rows)}
}

func (r *rig) publish() { r.must(r.folder.Publish(r.Context(), "run", r.manifest)) }

func (r *rig) open() {
	r.Helper()
	var err error
	r.server, err = Open(r.Context(), openStore, r.folder)
	r.must(err)
}

// request asks for a path, in which TOKEN stands for the token.
func (r *rig) request(method, host, path string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, strings.ReplaceAll(path, "TOKEN", r.server.token), nil)
	request.Host = host
	response := httptest.NewRecorder()
	guard(r.server.token, r.server.routes()).ServeHTTP(response, request)
	return response
}

func ask[Answer any](r *rig, query string) (answer Answer) {
	r.Helper()
	response := r.request(http.MethodGet, "localhost", "/TOKEN/api/"+query)
	if response.Code != http.StatusOK {
		r.Fatalf("%s: %d %s", query, response.Code, response.Body)
	}
	r.must(json.Unmarshal(response.Body.Bytes(), &answer))
	return answer
}

func TestOnlyTheTokenAndALoopbackHostOpenTheRunsData(t *testing.T) {
	r := newRig(t, "secret")
	r.publish()
	r.open()
	const here = "127.0.0.1:8040"
	nearMiss := "/" + r.server.token[:len(r.server.token)-1]
	for _, c := range []struct {
		host, path string
		want       int
	}{
		{here, "/TOKEN/", http.StatusOK},
		{here, "/TOKEN", http.StatusFound},
		{"localhost:9999", "/TOKEN/api/campaign", http.StatusOK}, // a tunnel with another port
		{"[::1]:9999", "/TOKEN/main.js", http.StatusOK},

		{here, "/", http.StatusForbidden},
		{here, "/main.js", http.StatusForbidden},
		{here, "/api/campaign", http.StatusForbidden},
		{here, nearMiss + "/api/campaign", http.StatusForbidden},
		{here, "/TOKENx/api/campaign", http.StatusForbidden},
		{"example.invalid:8040", "/TOKEN/api/campaign", http.StatusForbidden},
		{"127.0.0.1.example.invalid", "/TOKEN/api/campaign", http.StatusForbidden},
		{"", "/TOKEN/api/campaign", http.StatusForbidden},

		{here, "/TOKEN/manifest.json", http.StatusNotFound},
		{here, "/TOKEN/%2e%2e/manifest.json", http.StatusNotFound},
		{here, "/TOKEN/api/sequence?sequence=../other", http.StatusBadRequest},
		{here, "/TOKEN/api/scene?sequence=secret&frame=one&tail=0", http.StatusBadRequest},
		{here, "/TOKEN/api/scene?sequence=secret&frame=1&tail=99999", http.StatusBadRequest},
		{here, "/TOKEN/api/pixels?sequence=secret&frame=1&mode=raw&smoothing=3", http.StatusBadRequest},
		{here, "/TOKEN/api/pixels?sequence=secret&frame=1&mode=other&smoothing=2", http.StatusBadRequest},
	} {
		response := r.request(http.MethodGet, c.host, c.path)
		if response.Code != c.want {
			t.Errorf("%s%s: status %d, want %d", c.host, c.path, response.Code, c.want)
		}
		body := response.Body.String()
		tellsTooMuch := strings.Contains(body, "secret") || strings.Contains(body, nearMiss[1:])
		if c.want == http.StatusForbidden && tellsTooMuch {
			t.Errorf("%s%s is refused with %q", c.host, c.path, body)
		}
		header := response.Header()
		if !strings.Contains(header.Get("Content-Security-Policy"), "default-src 'none'") ||
			header.Get("Referrer-Policy") != "no-referrer" || header.Get("Set-Cookie") != "" {
			t.Errorf("%s%s has the headers %v", c.host, c.path, header)
		}
	}
	if code := r.request(http.MethodPost, here, "/TOKEN/api/campaign").Code; code != http.StatusMethodNotAllowed {
		t.Errorf("POST gets %d", code)
	}
	first := r.server.token
	if r.open(); r.server.token == first {
		t.Error("two servers have one token")
	}
}
