package view

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// smallRig has the sequence a, with one frame and one track.
func smallRig(t testing.TB) *rig {
	r := newRig(t, "a")
	moment := table.Moment{Sequence: "a", Frame: 1}
	addTable(r, table.Frames, []table.Frame{{Moment: moment, Status: table.StatusOK}})
	addTable(r, table.Tracks, []table.Track{{Moment: moment}})
	r.manifest.Sequences[0].Messages = []string{"1 of 1 frames are saturated at x = 1, y = 2 px"}
	r.publish()
	return r
}

// openNothing keeps a server from the frames, whatever location a manifest names.
func openNothing(string) (storage.Store, error) { return nil, errors.New("the test has no frames") }

// askAll sends one query to each route that takes any, and passes the responses to check.
func askAll(server *Server, query string, check func(route string, response *httptest.ResponseRecorder)) {
	for _, route := range []string{"campaign", "sequence", "scene", "track", "pixels"} {
		request := httptest.NewRequest(http.MethodGet, "/api/"+route, nil)
		request.URL.RawQuery = query
		response := httptest.NewRecorder()
		server.routes().ServeHTTP(response, request)
		check(route, response)
	}
}

const usualQuery = "sequence=a&frame=1&tail=3&track=0&mode=raw&smoothing=2&detections=true"

func FuzzAQuestionIsAnsweredOrRefused(f *testing.F) {
	f.Add(usualQuery)
	f.Add("sequence=a&frame=-9007199254740992&tail=100&track=9007199254740992&mode=residual&smoothing=16")
	server, err := Open(f.Context(), openNothing, smallRig(f).folder)
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, query string) {
		askAll(server, query, func(route string, response *httptest.ResponseRecorder) {
			isAnswered := response.Code == http.StatusOK && json.Valid(response.Body.Bytes())
			if !isAnswered && response.Code != http.StatusBadRequest {
				t.Errorf("%s: %d %s", route, response.Code, response.Body)
			}
		})
	})
}

func FuzzAnyManifestIsShownOrRefused(f *testing.F) {
	folder := smallRig(f).folder
	file := filepath.Join(folder.Location, results.ManifestName)
	manifest, err := os.ReadFile(file)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(manifest)
	f.Fuzz(func(t *testing.T, manifest []byte) {
		if err := os.WriteFile(file, manifest, 0o600); err != nil {
			t.Fatal(err)
		}
		server, err := Open(t.Context(), openNothing, folder)
		if err != nil {
			return
		}
		askAll(server, usualQuery, func(route string, response *httptest.ResponseRecorder) {
			if response.Code == http.StatusOK && !json.Valid(response.Body.Bytes()) {
				t.Errorf("%s: %s", route, response.Body)
			}
		})
	})
}
