package cluster

import (
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestTemporalsRefusedCertificateIsNamedAndNotWaitedFor(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.EnableHTTP2 = true
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	access := Access{"TEMPORAL_ADDRESS": server.Listener.Addr().String(), "TEMPORAL_TLS": "true"}
	waiting := func(cause error) { t.Fatalf("waiting after %v", cause) }
	_, err := access.AwaitHead(t.Context(), slog.New(slog.DiscardHandler), 0, waiting)
	if err == nil || !strings.Contains(err.Error(), "the certificate of Temporal") {
		t.Errorf("error %v", err)
	}
}
