package share

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site makes a tree in which each file holds its own name, and shares "data" through a link, and "more".
func site(t testing.TB) (top string, folders Folders) {
	top = t.TempDir()
	for _, name := range []string{"data/film/a", "data/..b", "more/c", "data-private/secret", "secret"} {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(top, name)), 0o700))
		check(t, os.WriteFile(filepath.Join(top, name), []byte(name), 0o600))
	}
	for link, target := range map[string]string{
		"mount":           "data",
		"home":            "data/film",
		"data/relative":   "film/a",
		"data/absolute":   filepath.Join(top, "data/film/a"),
		"data/across":     "../more",
		"data/up":         "..",
		"data/out":        filepath.Join(top, "secret"),
		"data/film/twice": "../out",
		"data/loop":       "loop",
	} {
		check(t, os.Symlink(target, filepath.Join(top, link)))
	}
	folders, err := New([]string{filepath.Join(top, "mount"), filepath.Join(top, "more") + "/"})
	check(t, err)
	return top, folders
}

func TestOnlyFilesThatLieInAFolderAreRead(t *testing.T) {
	top, folders := site(t)
	for _, c := range []struct{ location, name, want string }{
		{"data/film", "a", "data/film/a"},
		{"mount/film", "a", "data/film/a"},
		{"home", "a", "data/film/a"},
		{"", "data/film/a", "data/film/a"}, // as under a glob
		{"data", "..b", "data/..b"},
		{"data", "relative", "data/film/a"},
		{"data", "absolute", "data/film/a"},
		{"data/across", "c", "more/c"},

		{"", "secret", ""},
		{"", "absent", ""},
		{"data-private", "secret", ""},
		{"data", "../secret", ""},
		{"data/film/../..", "secret", ""},
		{"data/up", "secret", ""},
		{"data", "out", ""},
		{"data/film", "twice", ""},
	} {
		store := folders.Store(top + "/" + c.location)
		var got bytes.Buffer
		err := storeio.Copy(t.Context(), &got, store, c.name)
		_, statErr := store.Stat(t.Context(), c.name)
		isRefused := errors.Is(err, ErrNotShared) && errors.Is(statErr, ErrNotShared)
		if got.String() != c.want || isRefused != (c.want == "") {
			t.Errorf("%+v: read %q, errors %v and %v", c, &got, err, statErr)
		}
	}
}

func TestAFaultWithinAFolderIsNotBlamedOnSharing(t *testing.T) {
	top, folders := site(t)
	for _, name := range []string{"absent", "loop", "film", "film/a/b"} {
		_, _, err := folders.Store(filepath.Join(top, "data")).Get(t.Context(), name, 0, -1)
		if err == nil || errors.Is(err, ErrNotShared) || name == "absent" && !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func TestARelativeLocationIsNotShared(t *testing.T) {
	top, folders := site(t)
	t.Chdir(filepath.Join(top, "data"))
	if _, err := folders.Store("film").Stat(t.Context(), "a"); !errors.Is(err, ErrNotShared) {
		t.Errorf("error %v", err)
	}
}

func TestNothingIsWrittenListedOrDeleted(t *testing.T) {
	top, folders := site(t)
	store := folders.Store(filepath.Join(top, "data/film"))
	_, listErr := store.List(t.Context(), "")
	for _, err := range []error{listErr, storeio.Write(t.Context(), store, "a", nil), store.Delete(t.Context(), "a")} {
		if !errors.Is(err, errOnlyRead) {
			t.Errorf("error %v", err)
		}
	}
	if content, _ := os.ReadFile(filepath.Join(top, "data/film/a")); string(content) != "data/film/a" {
		t.Errorf("the file holds %q", content)
	}
}

func TestOnlyAFolderThatExistsIsShared(t *testing.T) {
	top, _ := site(t)
	for path, want := range map[string]string{
		"":                           "empty",
		filepath.Join(top, "absent"): "no such file",
		filepath.Join(top, "secret"): "no folder",
	} {
		if _, err := New([]string{path}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v", path, err)
		}
	}
}

func FuzzNoNameLeadsToAFileOutsideTheFolders(f *testing.F) {
	f.Add("mount/film", "twice")
	f.Add("data/up/data/across", "../more/c")
	f.Add("home/..", "data-private/secret")
	top, folders := site(f)
	f.Fuzz(func(t *testing.T, location, name string) {
		if !filepath.IsLocal(location + "/" + name) {
			t.Skip("the name leaves the test's tree")
		}
		var got bytes.Buffer
		err := storeio.Copy(t.Context(), &got, folders.Store(top+"/"+location), name)
		if strings.Contains(got.String(), "secret") {
			t.Errorf("%q in %q reads %q, error %v", name, location, &got, err)
		}
	})
}
