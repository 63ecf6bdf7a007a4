package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
)

// view starts the command view, and returns the address that it prints.
func (l *lab) view(arguments string) (*process, string) {
	l.Helper()
	p := l.start("view " + arguments)
	l.Await("the viewer's address", func() bool {
		select {
		case <-p.done:
			l.Fatalf("view ended:\n%s", &p.stderr)
		default:
		}
		return strings.HasSuffix(p.stdout.String(), "\n")
	})
	return p, strings.TrimSpace(p.stdout.String())
}

func TestViewPrintsAnAddressThatAloneIsAdmitted(t *testing.T) {
	l := labFrom(t, "format1")
	l.start("view frames").ends(1, "holds no results")
	l.start("view results --port 70000").ends(2, "--port must be")
	port := l.freeAddress().Port
	viewer, address := l.view(fmt.Sprint("results --port ", port))
	top := fmt.Sprintf("http://127.0.0.1:%d/", port)
	for _, c := range []struct {
		address, host string
		want          int
	}{
		{address + "api/campaign", "", http.StatusOK},
		{address + "api/campaign", "localhost:1234", http.StatusOK},
		{address + "api/campaign", "example.invalid", http.StatusForbidden},
		{top + "api/campaign", "", http.StatusForbidden},
		{top, "", http.StatusForbidden},
	} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, c.address, nil)
		l.Must(err)
		request.Host = c.host
		response, err := new(http.Transport).RoundTrip(request)
		l.Must(err)
		l.Must(response.Body.Close())
		if response.StatusCode != c.want || !strings.HasPrefix(c.address, top) {
			t.Errorf("%s as %q: status %d, want %d", c.address, c.host, response.StatusCode, c.want)
		}
	}
	l.start(fmt.Sprint("view results --port ", port)).ends(1, "choose another --port")
	l.Must(viewer.Process.Signal(os.Interrupt))
	viewer.ends(0, fmt.Sprintf("ssh -N -L %d:127.0.0.1:%[1]d ", port))
}

func TestViewOpensResultsOnS3ByAClusterFile(t *testing.T) {
	s := siteWithoutRun(t)
	s.through("cluster.env", s.head.Access["AWS_ENDPOINT_URL"])
	s.worker("")
	s.output(submit + "--out s3://bubblescan/out")
	_, address := s.view("s3://bubblescan/out --cluster cluster.env")
	response, err := http.Get(address + "api/campaign")
	s.Must(err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	s.Must(err)
	contains(t, string(answer), `"chain"`)
}
