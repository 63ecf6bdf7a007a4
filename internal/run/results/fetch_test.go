package results

import (
	"bytes"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

func TestFetchKeepsUnknownKeysAndLeavesNoTableOfEarlierResults(t *testing.T) {
	from, to := claimed(t), claimed(t)
	earlier := made(t, to, "one", "a")
	earlier.Files["events.parquet"] = earlier.Files["frames.parquet"]
	check(t, to.Publish(t.Context(), "one", earlier))

	check(t, from.Publish(t.Context(), "two", made(t, from, "two", "a")))
	stored, err := os.ReadFile(from.path(ManifestName))
	check(t, err)
	stored = bytes.Replace(stored, []byte("{\n"), []byte("{\n  \"later\": \"<key>\",\n"), 1)
	check(t, os.WriteFile(from.path(ManifestName), stored, 0o600))
	check(t, os.RemoveAll(from.path(WorkFolder)))

	check(t, to.Fetch(t.Context(), "two", from))
	if got := current(t, to); got != "two two" {
		t.Errorf("got %q", got)
	}
	if fetched, _ := os.ReadFile(to.path(ManifestName)); !bytes.Equal(fetched, stored) {
		t.Errorf("the manifest became:\n%s", fetched)
	}
	if _, err := os.Stat(to.path("events.parquet")); err == nil {
		t.Error("a table of the earlier results is left")
	}
}

func TestFetchRefusesAManifestThatNamesFilesOfNoRun(t *testing.T) {
	for name, original := range map[string]string{
		"notes.txt":      "work/table/one",
		"frames.parquet": "notes.txt",
		"tracks.parquet": "work/table/../../notes.txt",
		"events.parquet": "work/run.json",
	} {
		from := claimed(t)
		m := made(t, from, "one", "a")
		file := m.Files["frames.parquet"]
		file.Path = original
		m.Files[name] = file
		check(t, storeio.WriteJSON(t.Context(), from.Store, ManifestName, m))
		err := claimed(t).Fetch(t.Context(), "one", from)
		if err == nil || !strings.Contains(err.Error(), "no file of") {
			t.Errorf("%s from %s: error %v", name, original, err)
		}
	}
}

func TestPagesAreFetchedAndThoseOfEarlierResultsRemoved(t *testing.T) {
	from, to := claimed(t), claimed(t)
	var names []string
	for _, id := range []string{"one", "two"} {
		m := made(t, from, id, "a")
		page, err := from.Objects().Write(t.Context(), "work/page/"+id, func(w io.Writer) error {
			_, err := io.WriteString(w, id)
			return err
		})
		check(t, err)
		names = append(names, PageName(page))
		m.Files[PageName(page)] = File{Object: page}
		check(t, from.Publish(t.Context(), id, m))
		check(t, from.Tidy(t.Context(), id))
		check(t, to.Fetch(t.Context(), id, from))
	}
	for _, f := range []*Folder{from, to} {
		if _, err := os.Stat(f.path(names[0])); err == nil {
			t.Error("the page of the earlier results is left")
		}
		if text, err := os.ReadFile(f.path(names[1])); string(text) != "two" || !f.Owns(f.path(names[1])) {
			t.Errorf("the page is %q, error %v", text, err)
		}
	}
}
