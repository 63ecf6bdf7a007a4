package headtest_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/bubblescan/bubblescan/internal/headtest"
)

// listening returns the addresses on which a process listens.
func listening(t *testing.T, pid int) (addresses []string) {
	const stateListening, loopback = "0A", "0100007F" // as /proc/net/tcp writes them
	sockets := map[string]bool{}
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor)
		sockets[strings.Trim(target, "socket:[]")] = true
	}
	for _, protocol := range []string{"tcp", "tcp6"} {
		list, _ := os.ReadFile("/proc/net/" + protocol)
		for line := range strings.Lines(string(list)) {
			if f := strings.Fields(line); f[3] == stateListening && sockets[f[9]] {
				host, hexPort, _ := strings.Cut(f[1], ":")
				if host != loopback {
					t.Errorf("the head listens beyond loopback, on %s", f[1])
				}
				port, _ := strconv.ParseUint(hexPort, 16, 16)
				addresses = append(addresses, fmt.Sprint("127.0.0.1:", port))
			}
		}
	}
	return addresses
}

func TestEveryPortOfTheHeadRefusesAStranger(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the ports are found through /proc")
	}
	t.Parallel()
	head := headtest.Start(t)
	const noAnswer = 0
	get := func(url, password string) int {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		if password != "" {
			request.SetBasicAuth(head.Access["BUBBLESCAN_UI_USER"], password)
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return noAnswer
		}
		defer response.Body.Close()
		return response.StatusCode
	}
	addresses := listening(t, head.Cmd.Process.Pid)
	if len(addresses) < 3 {
		t.Fatalf("found only %v", addresses)
	}
	paths := []string{"/", "/bubblescan", "/bubblescan/x", "/health", "/metrics", "/api/v1/namespaces"}
	refusals := []int{noAnswer, http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}
	transports := []credentials.TransportCredentials{
		insecure.NewCredentials(),
		credentials.NewTLS(&tls.Config{InsecureSkipVerify: true}),
	}
	for _, address := range addresses {
		for _, path := range paths {
			for _, password := range []string{"", "wrong"} {
				code := get("http://"+address+path, password)
				if !slices.Contains(refusals, code) {
					t.Errorf("%s%s answers %d", address, path, code)
				}
			}
		}
		for _, transport := range transports {
			conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(transport))
			must(t, err)
			_, err = health.NewHealthClient(conn).Check(t.Context(), &health.HealthCheckRequest{})
			if status.Code(err) != codes.Unavailable {
				t.Errorf("%s answers gRPC: %v", address, err)
			}
			must(t, conn.Close())
		}
	}
	for _, path := range []string{"/", "/api/v1/namespaces/default/workflows"} {
		code := get(head.Access["BUBBLESCAN_UI_URL"]+path, head.Access["BUBBLESCAN_UI_PASSWORD"])
		if code != http.StatusOK {
			t.Errorf("the UI answers its owner with %d for %s", code, path)
		}
	}
}
