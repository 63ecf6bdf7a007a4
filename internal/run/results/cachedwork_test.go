package results

import (
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

func TestAPageOfOtherResultsIsCachedWorkUnlessTheReportWasDrawnAnew(t *testing.T) {
	f := claimed(t)
	check(t, f.Publish(t.Context(), "one", madeInFull(t, f, "one")))
	page := PageName(sealed.Object{SHA256: strings.Repeat("a", 64)})
	check(t, storeio.Write(t.Context(), f.Store, page, []byte("a page")))
	isCachedWork := func() bool {
		cache, err := f.CachedWork(t.Context(), DropCopiedProducts)
		check(t, err)
		return slices.ContainsFunc(cache.Files, func(file storage.Info) bool { return file.Name == page })
	}
	if !isCachedWork() {
		t.Error("a page that the run's report does not link to is kept")
	}
	check(t, storeio.Write(t.Context(), f.Store, ReportName, []byte(`<a href="`+page+`">`)))
	if isCachedWork() {
		t.Error("a page of the new report would be removed")
	}
}
