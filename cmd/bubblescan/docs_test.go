package main

import (
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
)

func TestTheManualNamesEveryKeyAndColumn(t *testing.T) {
	for page, structs := range map[string][]any{
		"campaign.md":   {campaign.Sequence{}},
		"validation.md": {table.Validation{}},
		"tables.md":     {table.Bubble{}, table.Frame{}, table.Track{}, table.Profile{}},
	} {
		text, err := os.ReadFile("../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range structs {
			for field := range setting.Fields(s) {
				if name := field.Key[strings.LastIndex(field.Key, ".")+1:]; !strings.Contains(string(text), "`"+name+"`") {
					t.Errorf("%s lacks %s", page, field.Key)
				}
			}
		}
	}
}
