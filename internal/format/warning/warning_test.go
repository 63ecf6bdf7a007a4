package warning

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"testing"
)

func TestTheManualListsEveryCodeOnceWithCauseAndCure(t *testing.T) {
	page, err := os.ReadFile("../../../docs/warnings.md")
	if err != nil {
		t.Fatal(err)
	}
	var listed []Code
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z_]+)` \\| [^|]+ \\| [^|]+ \\|$").FindAllSubmatch(page, -1) {
		listed = append(listed, Code(row[1]))
	}
	slices.Sort(listed)
	if !slices.Equal(listed, Codes()) {
		t.Errorf("docs/warnings.md lists\n%v\nand the codes are\n%v", listed, Codes())
	}
}

func TestAListIsStoredAsMessagesAndInFull(t *testing.T) {
	list := ListOf(Warning{}, New(StillBubble, "at %d", 1).InFrame(0).At(1, 2))
	before := list
	list.Accept([]Code{StillBubble})
	got, err := json.Marshal(list)
	const want = `{"warnings":["at 1"],"coded_warnings":[{"code":"still_bubble","frame":0,"x_px":1,"y_px":2,` +
		`"key":"background","message":"at 1","accepted":true}]}`
	if err != nil || string(got) != want {
		t.Errorf("got %s and %v", got, err)
	}
	if AnyUnaccepted(list.Warnings()) || !AnyUnaccepted(before.Warnings()) {
		t.Errorf("the list is %#v, and its earlier copy %#v", list, before)
	}
}

func TestMessagesThatWereStoredAloneAreWarningsWithoutACode(t *testing.T) {
	var list List
	if err := json.Unmarshal([]byte(`{"warnings":["old"]}`), &list); err != nil {
		t.Fatal(err)
	}
	list.Accept(Codes())
	list.Warn(New(Crowding, "new"))
	want := []Warning{{Message: "old"}, {Code: Crowding, Message: "new"}}
	if got := list.Warnings(); !slices.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
}
