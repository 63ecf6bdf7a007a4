package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
)

var updateDocs = flag.Bool("update-docs", false, "rewrite the lists of columns in docs/tables.md")

func readPage(t *testing.T, file string) string {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestTheManualNamesEveryKey(t *testing.T) {
	page := readPage(t, "../../docs/campaign.md")
	for field := range setting.Fields(campaign.Sequence{}) {
		name := field.Key[strings.LastIndex(field.Key, ".")+1:]
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("campaign.md lacks %s", field.Key)
		}
	}
}

// columnList returns a table's columns as the manual lists them. Of tracks, it leaves out those
// that are declared as in bubbles.
func columnList(name string) string {
	line := func(c columnar.Column) string { return fmt.Sprintf("| `%s` | %s | %s |\n", c.Name, c.Unit, c.Meaning) }
	asInBubbles := map[string]bool{}
	for _, column := range columnar.Columns(table.RowTypes[table.Bubbles]) {
		asInBubbles[line(column)] = name == table.Tracks
	}
	list := "| Column | Unit | Meaning |\n| --- | --- | --- |\n"
	for _, column := range columnar.Columns(table.RowTypes[name]) {
		if !asInBubbles[line(column)] {
			list += line(column)
		}
	}
	return list
}

func TestTheManualListsTheColumnsAsTheyAreDeclared(t *testing.T) {
	const file, end = "../../docs/tables.md", "\n<!-- end -->"
	page := readPage(t, file)
	updated := page
	for name := range table.RowTypes {
		start := "<!-- columns of " + name + " -->\n\n"
		before, rest, hasStart := strings.Cut(updated, start)
		_, after, hasEnd := strings.Cut(rest, end)
		if !hasStart || !hasEnd {
			t.Fatalf("tables.md needs the lines %q and %q", start, end)
		}
		updated = before + start + columnList(name) + end + after
	}
	if *updateDocs {
		if err := os.WriteFile(file, []byte(updated), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if updated != page {
		t.Error("the lists in docs/tables.md differ from package table; rewrite them with: make docs")
	}
}
