package storage_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/bubblescan/bubblescan/internal/basic/waiting"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

func storeOn(t *testing.T, server *httptest.Server) storage.Store {
	t.Cleanup(server.Close)
	variables := map[string]string{
		"AWS_ENDPOINT_URL": server.URL, "AWS_ACCESS_KEY_ID": "id", "AWS_SECRET_ACCESS_KEY": "key",
	}
	return must(storage.Open("s3://bucket", func(name string) string { return variables[name] }))(t)
}

// refuse answers with an error. The server leaves the body out of the answer to a HEAD.
func refuse(w http.ResponseWriter, status int, code, elements string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code>%s</Error>", code, elements)
}

// expectRefusal makes every kind of request.
func expectRefusal(t *testing.T, s storage.Store, want string) {
	t.Helper()
	ctx := t.Context()
	_, statErr := s.Stat(ctx, "a")
	_, _, getErr := s.Get(ctx, "a", 0, -1)
	_, listErr := s.List(ctx, "")
	// The server does not wait for the end of so large an object.
	putErr := storeio.Write(ctx, s, "a", make([]byte, 8<<20))
	for _, err := range []error{statErr, getErr, listErr, putErr, s.Delete(ctx, "a")} {
		isRefusal := errors.Is(err, storage.ErrRefused) && errors.Is(err, storage.ErrUnavailable)
		if !isRefusal || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want a refusal with %s", err, want)
		}
	}
}

func TestARefusalOfAllRequestsIsNamedAndNotBlamedOnTheObject(t *testing.T) {
	const expired, wrongKey = "keys have expired", "check AWS_ACCESS_KEY_ID"
	for _, c := range []struct {
		status                 int
		code, elements, header string
		want                   string
	}{
		{400, "ExpiredToken", "<Token-0>hunter2</Token-0>", "", expired},
		{400, "TokenRefreshRequired", "", "", expired},
		{400, "InvalidToken", "", "", expired},
		{403, "InvalidTokenId", "", "X-Minio-Error-Code=InvalidTokenId", expired},
		{403, "InvalidAccessKeyId", "<Message>hunter2</Message>", "", wrongKey},
		{403, "SignatureDoesNotMatch", "", "", wrongKey},
		{403, "AccessDenied", "", "", wrongKey},
		{403, "RequestTimeTooSkewed", "", "", "clock differs"},
		{400, "AuthorizationHeaderMalformed", "<Region>eu-west-1</Region>", "", "set AWS_REGION=eu-west-1"},
		{
			400, "AuthorizationHeaderMalformed", "<Message>the region is wrong; expecting 'lab-1'.</Message>", "",
			"set AWS_REGION=lab-1",
		},
		{301, "PermanentRedirect", "", "X-Amz-Bucket-Region=eu-north-1", "set AWS_REGION=eu-north-1"},
		{301, "PermanentRedirect", "", "", "check AWS_REGION"},
	} {
		t.Run(c.code, func(t *testing.T) {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				if name, value, given := strings.Cut(c.header, "="); given {
					w.Header().Set(name, value)
				}
				refuse(w, c.status, c.code, c.elements)
			}))
			expectRefusal(t, storeOn(t, server), c.want)
		})
	}
}

func TestACertificateOfAnUnknownAuthorityIsNamed(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	expectRefusal(t, storeOn(t, server), "name its authority in AWS_CA_BUNDLE")
}

const emptyListing = "<ListBucketResult></ListBucketResult>"

func TestADenialOfOneObjectIsNoRefusal(t *testing.T) {
	s := storeOn(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("list-type") {
			fmt.Fprint(w, emptyListing)
			return
		}
		refuse(w, http.StatusForbidden, "AccessDenied", "")
	})))
	_, statErr := s.Stat(t.Context(), "a")
	_, _, getErr := s.Get(t.Context(), "a", 0, -1)
	for _, err := range []error{statErr, getErr} {
		if !errors.Is(err, fs.ErrPermission) || errors.Is(err, storage.ErrUnavailable) {
			t.Errorf("error %v", err)
		}
	}
}

func TestARequestWaitsOutARefusalUntilItsContextEnds(t *testing.T) {
	var accepts atomic.Bool
	s := storeOn(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if accepts.Load() {
			fmt.Fprint(w, emptyListing)
			return
		}
		refuse(w, http.StatusBadRequest, "ExpiredToken", "")
	})))
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := s.List(waiting.Allow(ctx, func(error) { cancel() }), ""); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
	if _, err := s.List(waiting.Allow(t.Context(), func(error) { accepts.Store(true) }), ""); err != nil {
		t.Errorf("error %v", err)
	}
}
