package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
)

// An offer is the list of what a release lets other programs rely on, a line for each item:
//
//	command bubblescan run
//	flag bubblescan run --worker-timeout duration (default 20s)
//	column bubbles x_px DOUBLE
//	key global.tv_beta = 0.34
//
// The value of a key is an example that the release accepted.
const offers = "testdata/releases/*/offer.txt"

var recordOffer = flag.String("record-offer", "", "write this program's offer to a new `FILE`")

// offerCampaign gives those keys a value that manifest.json leaves out when they have none.
const offerCampaign = `pixel_size_mm = 0.24
frame_rate_hz = 100
cavity_diameter_mm = 10

[[sequence]]
name = "example"
frames = "still/frames/frame_00.tif"
dark = "still/dark"
flat = "still/flat"
labels = { flow_sccm = 100 }
liquid = { density_kg_m3 = 6160, viscosity_pa_s = 0.002, surface_tension_n_m = 0.7 }
`

const goneFromOffer = `%s lists
	%s
which is gone or changed. Programs written against that release rely on it: bring it back.`

// releasedItems returns the lines of each release's offer that start with one of the words.
func releasedItems(t *testing.T, words ...string) map[string][]string {
	t.Helper()
	files, err := filepath.Glob(offers)
	if err != nil || len(files) == 0 {
		t.Fatalf("no file matches %s: %v", offers, err)
	}
	items := map[string][]string{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			word, _, _ := strings.Cut(line, " ")
			if slices.Contains(words, word) {
				items[file] = append(items[file], strings.TrimSpace(line))
			}
		}
		if len(items[file]) == 0 {
			t.Fatalf("%s has no line of %v", file, words)
		}
	}
	return items
}

func checkOffered(t *testing.T, file string, released, offered []string) {
	t.Helper()
	for _, item := range released {
		if !slices.Contains(offered, item) {
			t.Errorf(goneFromOffer, file, item)
		}
	}
}

func TestReleasedCommandsAndFlagsStay(t *testing.T) {
	t.Parallel()
	l := labIn(t, t.TempDir())
	offered := l.commandsAndFlags("")
	for file, released := range releasedItems(t, "command", "flag") {
		checkOffered(t, file, released, offered)
	}
}

func TestReleasedColumnsStay(t *testing.T) {
	t.Parallel()
	offered := labFrom(t, "films").columns()
	for file, released := range releasedItems(t, "column") {
		checkOffered(t, file, released, offered)
	}
}

func TestReleasedKeysAreAcceptedAndShowInTheManifest(t *testing.T) {
	t.Parallel()
	for file, released := range releasedItems(t, "key") {
		text := "[[sequence]]\n"
		for _, item := range released {
			text += strings.TrimPrefix(item, "key ") + "\n"
		}
		checkOffered(t, file, released, labFrom(t, "films").resolvedKeys(text))
	}
}

func TestRecordOffer(t *testing.T) {
	if *recordOffer == "" {
		t.Skip("make record-release runs this")
	}
	l := labFrom(t, "films")
	items := slices.Concat(l.commandsAndFlags(""), l.columns())
	// The manifest also tells how the sequence went, and those entries are no keys.
	resolved := l.resolvedKeys(offerCampaign)
	for field := range setting.Fields(campaign.Sequence{}) {
		at := slices.IndexFunc(resolved, func(item string) bool {
			return strings.HasPrefix(item, "key "+field.Key+" ") || strings.HasPrefix(item, "key "+field.Key+".")
		})
		if at < 0 {
			t.Fatalf("manifest.json lacks %s; give that key a value in offerCampaign", field.Key)
		}
		items = append(items, resolved[at])
	}
	file, err := os.OpenFile(*recordOffer, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	l.Must(err)
	_, err = fmt.Fprintln(file, strings.Join(items, "\n"))
	l.Must(err)
	l.Must(file.Close())
}

var (
	commandLine = regexp.MustCompile(`^  (\S+) `)
	// The groups are the short form, and the long form with the type of its value.
	flagLine = regexp.MustCompile(`^ +(?:(-\w), )?(--\S+(?: \S+)?)  `)
	// A default in words, as in "(default: the cores)", is part of the description and may be reworded.
	flagDefault = regexp.MustCompile(` \(default [^:].*\)$`)
)

// commandsAndFlags lists a command and all below it, from their --help. The root is "".
func (l *lab) commandsAndFlags(command string) []string {
	l.Helper()
	name := strings.TrimSpace("bubblescan " + command)
	items := []string{"command " + name}
	var heading string
	var below []string
	for line := range strings.SplitSeq(l.output(command+" --help"), "\n") {
		if !strings.HasPrefix(line, " ") {
			heading = line
			continue
		}
		match := commandLine.FindStringSubmatch(line)
		if match != nil && strings.HasSuffix(heading, "Commands:") {
			below = append(below, strings.TrimSpace(command+" "+match[1]))
		}
		match = flagLine.FindStringSubmatch(line)
		if match == nil || !strings.HasSuffix(heading, "Flags:") {
			continue
		}
		short, long := match[1], match[2]
		items = append(items, "flag "+name+" "+long+flagDefault.FindString(line))
		if short != "" {
			items = append(items, "flag "+name+" "+short+" for "+long)
		}
	}
	for _, command := range below {
		items = append(items, l.commandsAndFlags(command)...)
	}
	return items
}

// columns lists the columns that are both in the Parquet files and in their export.
// The lab must be one of the films.
func (l *lab) columns() (items []string) {
	l.Helper()
	l.Write("campaign.toml", []byte(offerCampaign))
	l.output("validate campaign.toml --out body")
	l.output("run campaign.toml --out out --set frames=still/frames/frame_0[0-3].tif")
	for _, name := range []string{"bubbles", "frames", "tracks", "profiles", "validation"} {
		out := "out"
		if name == "validation" {
			out = "body"
		}
		first, _, _ := strings.Cut(l.output("export --format jsonl --table "+name+" "+out), "\n")
		var exported map[string]any
		l.Must(json.Unmarshal([]byte(first), &exported))
		file := parquet.NewReader(bytes.NewReader(l.Read(out + "/" + name + ".parquet")))
		for _, column := range file.Schema().Fields() {
			if _, present := exported[column.Name()]; present {
				items = append(items, fmt.Sprint("column ", name, " ", column.Name(), " ", columnType(column)))
			}
		}
	}
	return items
}

func columnType(column parquet.Node) string {
	text := column.Type().String()
	if !column.Leaf() {
		// Parquet puts a repeated group between a list and its element.
		element := column.Fields()[0].Fields()[0]
		text += " of " + element.Type().String()
	}
	if column.Optional() {
		text += " or null"
	}
	return text
}

// resolvedKeys runs a campaign, and lists what manifest.json says of its first sequence.
func (l *lab) resolvedKeys(campaignText string) (items []string) {
	l.Helper()
	l.Write("keys.toml", []byte(campaignText))
	l.output("run keys.toml --out keys")
	var manifest struct{ Sequences []json.RawMessage }
	l.Must(json.Unmarshal(l.Read("keys/manifest.json"), &manifest))
	items = l.keysUnder("", manifest.Sequences[0])
	slices.Sort(items)
	return items
}

// keysUnder lists the plain values within a JSON value by their dotted keys. Paths start at the lab.
func (l *lab) keysUnder(key string, value json.RawMessage) (items []string) {
	var members map[string]json.RawMessage
	if json.Unmarshal(value, &members) != nil || members == nil {
		return []string{"key " + key + " = " + strings.Replace(string(value), l.Dir+"/", "", 1)}
	}
	for name, member := range members {
		items = append(items, l.keysUnder(strings.TrimPrefix(key+"."+name, "."), member)...)
	}
	return items
}
