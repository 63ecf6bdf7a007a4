package main

import (
	"crypto/tls"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
)

func TestS3MayBeSlowCutOffAndDropConnections(t *testing.T) {
	s := newSite(t, 60)
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	upstream := strings.TrimPrefix(s.head.Access["AWS_ENDPOINT_URL"], "http://")
	proxy := toxiproxy.NewProxy(server, "s3", "127.0.0.1:0", upstream)
	s.Must(proxy.Start())
	defer proxy.Stop()
	s.through("toxic.env", "http://"+proxy.Listen)
	for _, toxic := range []string{
		`{"name": "slow", "type": "latency", "attributes": {"latency": 20, "jitter": 10}}`,
		// A frame has 154 kB, so none arrives through one connection.
		`{"name": "drop", "type": "limit_data", "attributes": {"bytes": 100000}}`,
	} {
		_, err := proxy.Toxics.AddToxicJson(strings.NewReader(toxic))
		s.Must(err)
	}
	client := s.start(submit)
	s.start("worker --jobs 2 --cluster toxic.env")
	s.Await("progress", func() bool { return s.status("out").FramesDone >= 8 })
	proxy.Stop()
	s.Await("status to name the cause", func() bool {
		return strings.Contains(s.output("status out"), "the store cannot be reached")
	})
	s.Must(proxy.Start())
	client.ends(0)
	s.sameTables("out", "local")
}

// listening returns the addresses on which a process listens.
func listening(l *lab, pid int) (addresses []string) {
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
					l.Errorf("the head listens beyond loopback, on %s", f[1])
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
	s := newSite(t, 4)
	const noAnswer = 0
	get := func(url, password string) int {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		if password != "" {
			request.SetBasicAuth(s.head.Access["BUBBLESCAN_UI_USER"], password)
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return noAnswer
		}
		defer response.Body.Close()
		return response.StatusCode
	}
	addresses := listening(s.lab, s.head.Cmd.Process.Pid)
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
			s.Must(err)
			_, err = health.NewHealthClient(conn).Check(t.Context(), &health.HealthCheckRequest{})
			if status.Code(err) != codes.Unavailable {
				t.Errorf("%s answers gRPC: %v", address, err)
			}
			s.Must(conn.Close())
		}
	}
	for _, path := range []string{"/", "/api/v1/namespaces/default/workflows"} {
		code := get(s.head.Access["BUBBLESCAN_UI_URL"]+path, s.head.Access["BUBBLESCAN_UI_PASSWORD"])
		if code != http.StatusOK {
			t.Errorf("the UI answers its owner with %d for %s", code, path)
		}
	}
}

func TestSecretsAppearInNoLogHistoryOrManifest(t *testing.T) {
	s := newSite(t, 4)
	worker := s.worker("")
	texts := map[string]string{"client": s.start(submit).ends(0).stderr.String(), "worker": worker.stderr.String()}
	s.Write("wrong.env", append(s.Read("cluster.env"), "AWS_SECRET_ACCESS_KEY=wrong\n"...))
	texts["refused"] = s.start("worker --cluster wrong.env").ends(1, "AWS_SECRET_ACCESS_KEY").stderr.String()
	for _, folder := range []string{s.head.Dir, s.Path("out")} { // the histories are in the head's database
		s.Must(filepath.WalkDir(folder, func(file string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && entry.Name() != "cluster.env" && entry.Name() != "head.json" {
				data, _ := os.ReadFile(file)
				texts[file] = string(data)
			}
			return err
		}))
	}
	access := s.head.Access
	lineOfKey := strings.Split(access["TEMPORAL_TLS_CLIENT_KEY_DATA"], "\n")[2]
	secrets := []string{access["AWS_SECRET_ACCESS_KEY"], access["BUBBLESCAN_UI_PASSWORD"], lineOfKey}
	for where, text := range texts {
		for _, secret := range secrets {
			if strings.Contains(text, secret) {
				t.Errorf("a secret is in %s", where)
			}
		}
	}
}
