package storage_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/storage"
)

func TestS3(t *testing.T) {
	head := headtest.Start(t)
	conform(t, func(t *testing.T) storage.Store {
		return must(head.Access.Open("s3://bubblescan/run 7/" + rand.Text()))(t)
	})

	wrongKeys := maps.Clone(head.Access)
	wrongKeys["AWS_SECRET_ACCESS_KEY"] = "wrong"
	wrongRegion := maps.Clone(head.Access)
	wrongRegion["AWS_REGION"] = "eu-west-3"
	for want, s := range map[string]storage.Store{
		`no bucket "absent"`:    must(head.Access.Open("s3://absent/x"))(t),
		"AWS_SECRET_ACCESS_KEY": must(wrongKeys.Open("s3://bubblescan/x"))(t),
		"AWS_REGION=us-east-1":  must(wrongRegion.Open("s3://bubblescan/x"))(t),
	} {
		_, statErr := s.Stat(t.Context(), "a")
		if !strings.Contains(want, "no bucket") && !strings.Contains(fmt.Sprint(statErr), want) {
			t.Errorf("got %v, want %s", statErr, want)
		}
		_, listErr := s.List(t.Context(), "")
		_, _, getErr := s.Get(t.Context(), "a", 0, -1)
		putErr := storeio.Write(t.Context(), s, "a", []byte("a"))
		for _, err := range []error{listErr, getErr, putErr} {
			isRefusal := errors.Is(err, storage.ErrRefused)
			mistaken := errors.Is(err, fs.ErrNotExist) || isRefusal != errors.Is(err, storage.ErrUnavailable) ||
				isRefusal == strings.Contains(want, "no bucket")
			if err == nil || !strings.Contains(err.Error(), want) || mistaken {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}

	s := must(head.Access.Open("s3://bubblescan"))(t)
	head.Kill()
	if _, err := s.Stat(t.Context(), "a"); !errors.Is(err, storage.ErrUnavailable) {
		t.Errorf("without a server: %v", err)
	}
}

func TestS3NeedsAServerAndKeepsKeysOutOfErrors(t *testing.T) {
	for location, want := range map[string]string{
		"s3://bucket/x":            "AWS_ENDPOINT_URL",
		"s3://key:secret@bucket/x": "s3://BUCKET/PREFIX",
	} {
		_, err := storage.Open(location, func(string) string { return "" })
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", location, err)
		}
	}
}
