package table_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
)

var updateDocs = flag.Bool("update-docs", false, "rewrite the lists of columns in docs/tables.md")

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
	const file, end = "../../../docs/tables.md", "\n<!-- end -->"
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	page := strings.ReplaceAll(string(text), "\r\n", "\n")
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
