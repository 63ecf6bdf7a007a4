package storepath

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
)

func FuzzAnEscapedNamePassesThroughJSON(f *testing.F) {
	f.Add("Gr\xf6\xdfe.tif")
	f.Add("Größe \u2028.tif")
	f.Fuzz(func(t *testing.T, name string) {
		if strings.Contains(name, "\x00") {
			t.Skip("no file has such a name")
		}
		stored, err := json.Marshal(Escape(name))
		if err != nil {
			t.Fatal(err)
		}
		var read string
		if err := json.Unmarshal(stored, &read); err != nil || Unescape(read) != name {
			t.Errorf("%q comes back as %q, error %v", name, Unescape(read), err)
		}
	})
}

func FuzzSplitUndoesJoin(f *testing.F) {
	f.Add("bucket/run 1", "a.tif")
	f.Add("bucket", "..a")
	f.Fuzz(func(t *testing.T, folders, name string) {
		whole := folders + "/" + name
		isPlain := filepath.IsLocal(whole) && filepath.ToSlash(filepath.Clean(whole)) == whole
		if !isPlain || strings.Contains(name, "/") {
			t.Skip("the names are not those of files and folders")
		}
		for _, location := range []string{"s3://" + folders, filepath.FromSlash("/" + folders)} {
			if folder, got := Split(Join(location, name)); folder != location || got != name {
				t.Errorf("%q in %q is split into %q in %q", name, location, got, folder)
			}
		}
	})
}
