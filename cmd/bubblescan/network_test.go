package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"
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
