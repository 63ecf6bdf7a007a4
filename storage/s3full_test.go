package storage_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

// refusingStore returns a store on a server that gives one answer to every request.
func refusingStore(t *testing.T, server string, status int, code string) storage.Store {
	s3 := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Server", server)
		w.WriteHeader(status)
		if code != "" {
			fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", code)
		}
	}))
	t.Cleanup(s3.Close)
	variables := map[string]string{
		"AWS_ENDPOINT_URL": s3.URL, "AWS_ACCESS_KEY_ID": "id", "AWS_SECRET_ACCESS_KEY": "key",
	}
	return must(storage.Open("s3://bucket", func(name string) string { return variables[name] }))(t)
}

func TestEachServersWayToSayThatItIsFull(t *testing.T) {
	for _, c := range []struct {
		server     string
		status     int
		code, want string
	}{
		{"VERSITYGW", 507, "InsufficientStorage", "the head's disk is full"},
		{"VERSITYGW", 403, "QuotaExceeded", "the head's disk quota is used up"},
		{"MinIO", 507, "XMinioStorageFull", "the S3 server's disk is full"},
		{"MinIO", 400, "XMinioAdminBucketQuotaExceeded", "the S3 server's disk quota is used up"},
		{"nginx", 507, "", "the S3 server's disk is full"},
	} {
		err := storeio.Write(t.Context(), refusingStore(t, c.server, c.status, c.code), "a", []byte("a"))
		isFull := errors.Is(err, storage.ErrFull) && errors.Is(err, storage.ErrUnavailable)
		if !isFull || errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestAFailedTemporaryFileIsNotBlamedOnTheServer(t *testing.T) {
	store := refusingStore(t, "VERSITYGW", 507, "InsufficientStorage")
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	err := storeio.Write(t.Context(), store, "large", make([]byte, 10<<20))
	if err == nil || errors.Is(err, storage.ErrUnavailable) || !strings.Contains(err.Error(), "set TMPDIR") {
		t.Errorf("got %v", err)
	}
}
