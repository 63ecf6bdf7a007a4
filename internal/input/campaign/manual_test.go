package campaign

import (
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

func TestTheManualNamesEveryKey(t *testing.T) {
	page, err := os.ReadFile("../../../docs/campaign.md")
	if err != nil {
		t.Fatal(err)
	}
	for field := range setting.Fields(Sequence{}) {
		name := field.Key[strings.LastIndex(field.Key, ".")+1:]
		if !strings.Contains(string(page), "`"+name+"`") {
			t.Errorf("campaign.md lacks %s", field.Key)
		}
	}
}
