package view

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// editableRig serves the sequence "a", whose results name a file of edits. It returns the campaign's folder too.
func editableRig(t *testing.T, editsName string) (*rig, string) {
	r, folder := newRig(t, "a"), t.TempDir()
	r.manifest.CampaignFile = filepath.Join(folder, "campaign.toml")
	r.manifest.Sequences[0].EditsFile = filepath.Join(folder, editsName)
	addTable(r, table.Tracks, []table.Track{})
	r.publish()
	r.open()
	return r, folder
}

// postDrop asks to save an edit, from a page whose site is as the header Sec-Fetch-Site says.
func (r *rig) postDrop(token, site string) int {
	const change = `{"add": [{"do": "drop", "frame": 3, "x_px": 40, "y_px": 50}], "file": "other.toml"}`
	request := httptest.NewRequest(
		http.MethodPost,
		token+"/api/edits?sequence=a&file=other.toml",
		strings.NewReader(change),
	)
	request.Host = "localhost"
	request.Header.Set("Sec-Fetch-Site", site)
	response := httptest.NewRecorder()
	guard(r.server.token, r.server.routes()).ServeHTTP(response, request)
	return response.Code
}

func (r *rig) namesIn(folder string) string {
	entries, err := os.ReadDir(folder)
	r.must(err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func TestOnlyThePageWithTheTokenSavesEdits(t *testing.T) {
	r, folder := editableRig(t, "mine.toml")
	token := "/" + r.server.token
	for _, c := range []struct{ token, site string }{
		{"", "same-origin"}, {token + "x", "same-origin"}, {token, "cross-site"},
	} {
		if code := r.postDrop(c.token, c.site); code != http.StatusForbidden || r.namesIn(folder) != "" {
			t.Errorf("%v: status %d, and the files %q", c, code, r.namesIn(folder))
		}
	}
	if code := r.postDrop(token, "same-origin"); code != http.StatusOK || r.namesIn(folder) != "mine.toml" {
		t.Errorf("status %d, and the files %q", code, r.namesIn(folder))
	}
}

func TestNoFileButOneOfEditsIsChanged(t *testing.T) {
	const text = "pixel_size_mm = 0.12\n"
	for name, wantFiles := range map[string]string{
		"campaign.toml": "campaign.toml", "notes.txt": "edits.toml notes.txt",
	} {
		r, folder := editableRig(t, name)
		r.must(os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
		r.postDrop("/"+r.server.token, "same-origin")
		after, err := os.ReadFile(filepath.Join(folder, name))
		if r.must(err); string(after) != text || r.namesIn(folder) != wantFiles {
			t.Errorf("%s now holds %q, among %q", name, after, r.namesIn(folder))
		}
	}
}
