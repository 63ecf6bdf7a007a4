package storage_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/bubblescan/bubblescan/storage"
)

// interruptedListing returns a store whose listing has the objects b and a, and then fails once. After
// that the listing has the later objects.
func interruptedListing(t *testing.T, later ...string) storage.Store {
	var hasFailed atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("continuation-token") {
			hasFailed.Store(true)
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		keys, more := later, ""
		if !hasFailed.Load() {
			keys = []string{"b", "a"}
			more = "<IsTruncated>true</IsTruncated><NextContinuationToken>a</NextContinuationToken>"
		}
		fmt.Fprint(w, "<ListBucketResult>", more)
		for _, key := range keys {
			fmt.Fprintf(w, "<Contents><Key>%s</Key></Contents>", key)
		}
		fmt.Fprint(w, "</ListBucketResult>")
	}))
	t.Cleanup(server.Close)
	environment := map[string]string{
		"AWS_ENDPOINT_URL": server.URL, "AWS_REGION": "us-east-1", "AWS_NO_SIGN_REQUEST": "yes",
	}
	return must(storage.Open("s3://bucket", func(name string) string { return environment[name] }))(t)
}

func TestAnInterruptedListingHasEachObjectOnceOrFails(t *testing.T) {
	var names []string
	for _, info := range must(interruptedListing(t, "b", "a", "0", "c").List(t.Context(), ""))(t) {
		names = append(names, info.Name)
	}
	if got := strings.Join(names, " "); got != "0 a b c" {
		t.Errorf("the objects are %s, want 0 a b c", got)
	}
	for _, later := range [][]string{{"0", "b", "a"}, {"a", "c"}, {"b"}} {
		_, err := interruptedListing(t, later...).List(t.Context(), "")
		if err == nil || !strings.Contains(err.Error(), "changed while it was read") {
			t.Errorf("with %v later, the error is %v", later, err)
		}
	}
}
