package progress

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// The manifest, the record of a run and a watch's snapshot are plain JSON without a checksum.
func FuzzAnyRecordsGiveAStatusOrAnError(f *testing.F) {
	const (
		manifest = `{"program":"bubblescan","format_version":1,"purpose":"bubbles","files":{},
			"sequences":[{"name":"a","frames_done":2,"crop":{"x":1,"y":2,"width":3,"height":4}}]}`
		snapshot = `{"run":"1","sequences":[{"name":"a","latest":[{"row":{"frame":1},"detections":[{"x_mm":1}]}]}]}`
	)
	f.Add(manifest, `{"id":"1","state":"done"}`, "")
	f.Add("", `{"id":"1","state":"running"}`, snapshot)
	f.Add("null", "null", "null")
	open := func(location string) (storage.Store, error) { return storage.Open(location, nil) }
	folder, err := results.Open(open, f.TempDir())
	if err != nil {
		f.Fatal(err)
	}
	if err := os.Mkdir(filepath.Join(folder.Location, results.WorkFolder), 0o700); err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, manifest, record, snapshot string) {
		check(t, os.WriteFile(filepath.Join(folder.Location, results.ManifestName), []byte(manifest), 0o600))
		check(t, os.WriteFile(filepath.Join(folder.Location, "work/run.json"), []byte(record), 0o600))
		check(t, os.WriteFile(filepath.Join(folder.Location, live.FileName), []byte(snapshot), 0o600))
		status, err := OfFolder(t.Context(), folder)
		if (status == nil) == (err == nil) {
			t.Fatalf("the status is %+v, and the error %v", status, err)
		}
		if _, err := json.Marshal(status); err != nil {
			t.Error("status --json would fail:", err)
		}
	})
}
