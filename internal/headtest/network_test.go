package headtest_test

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
)

// at returns the head's cluster file with another address for Temporal.
func at(head *headtest.Head, address string) cluster.Access {
	access := maps.Clone(head.Access)
	access["TEMPORAL_ADDRESS"] = address
	return access
}

// This test is not parallel, because it replaces the process's resolver.
func TestAHeadIsReachedByNameWhereDNSNeverAnswers(t *testing.T) {
	head := headtest.Start(t)
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer silent.Close()
	var queries atomic.Int64
	usual := net.DefaultResolver
	defer func() { net.DefaultResolver = usual }()
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		queries.Add(1)
		return net.Dial("udp", silent.LocalAddr().String())
	}}

	// The hosts file has the name's address, so only a TXT record would be asked of the server.
	_, port, err := net.SplitHostPort(head.Access["TEMPORAL_ADDRESS"])
	must(t, err)
	startWorkflow(t, dial(t, at(head, "localhost:"+port)), "any")
	if n := queries.Load(); n > 0 {
		t.Errorf("the client waited for %d queries", n)
	}
}

func TestDialOutlastsASlowNetworkButNotARefusal(t *testing.T) {
	t.Parallel()
	head := headtest.Start(t)
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	proxy := toxiproxy.NewProxy(server, "temporal", "127.0.0.1:0", head.Access["TEMPORAL_ADDRESS"])
	must(t, proxy.Start())
	defer proxy.Stop()
	for _, stream := range []string{"upstream", "downstream"} {
		toxic := `{"type": "latency", "stream": "` + stream + `", "attributes": {"latency": 2000}}`
		_, err := proxy.Toxics.AddToxicJson(strings.NewReader(toxic))
		must(t, err)
	}
	startWorkflow(t, dial(t, at(head, proxy.Listen)), "any")

	head.Kill()
	_, err := head.Access.Dial(t.Context(), slog.New(slog.DiscardHandler))
	// A client that had waited for the head would speak of its deadline.
	waited := err != nil && strings.Contains(err.Error(), "deadline")
	if !errors.Is(err, cluster.ErrUnreachable) || !strings.Contains(err.Error(), "refused") || waited {
		t.Errorf("without a head: %v", err)
	}
}
