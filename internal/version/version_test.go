package version

import (
	"runtime/debug"
	"testing"
)

func TestABuildFromACloneNamesItsCommit(t *testing.T) {
	stamped := []debug.BuildSetting{
		{Key: "vcs", Value: "git"},
		{Key: "vcs.revision", Value: "1ad239fbb4c5f8c17acc4f1e"},
	}
	for _, c := range []struct {
		module   string
		settings []debug.BuildSetting
		want     string
	}{
		{"v0.0.0-20260101120000-1ad239fbb4c5+dirty", stamped, "v0.0.0-20260101120000-1ad239fbb4c5+dirty"},
		{"v1.1.0", stamped, "v1.1.0 (1ad239fbb4c5)"},
		{"(devel)", stamped, "devel (1ad239fbb4c5)"},
		{"(devel)", nil, "devel"},
	} {
		got := describe(&debug.BuildInfo{Main: debug.Module{Version: c.module}, Settings: c.settings})
		if got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
