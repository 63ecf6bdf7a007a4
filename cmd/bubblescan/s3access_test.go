package main

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/headtest"
)

// siteWithoutRun is a site without the results of a local run, and with a home folder of its own.
func siteWithoutRun(t *testing.T) site {
	t.Parallel()
	s := site{head: headtest.Start(t), lab: newLab(t, 1)}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			s.env = append(s.env, name+"=")
		}
	}
	s.env = append(s.env, "HOME="+s.Dir)
	return s
}

func TestTheHeadsS3IsOpenedByAProfileAndNeverWithoutKeys(t *testing.T) {
	s := siteWithoutRun(t)
	s.copyToS3("frames")
	const inspect = "inspect s3://bubblescan/beamline/frames/frame_0.tif"
	s.env = append(s.env, "AWS_ENDPOINT_URL="+s.head.Access["AWS_ENDPOINT_URL"])
	s.start(inspect).ends(1, "no keys were found", s.Path(".aws/credentials"))

	s.Must(os.Mkdir(s.Path(".aws"), 0o700))
	s.Write(".aws/credentials", fmt.Appendf(nil, "[default]\naws_access_key_id = %s\naws_secret_access_key = %s\n",
		s.head.Access["AWS_ACCESS_KEY_ID"], s.head.Access["AWS_SECRET_ACCESS_KEY"]))
	s.Write(".aws/config", []byte("[profile admin]\nrole_arn = arn:aws:iam::1:role/a\nsource_profile = default\n"))
	contains(t, s.output(inspect), "240")

	// Were $X expanded, to nothing, the secret would be right.
	s.through("cluster.env", s.head.Access["AWS_ENDPOINT_URL"])
	s.Write("dollar.env", fmt.Appendf(s.Read("cluster.env"), "AWS_SECRET_ACCESS_KEY=%s$X\n",
		s.head.Access["AWS_SECRET_ACCESS_KEY"]))
	s.start(inspect+" --cluster dollar.env").ends(1, "permission denied")

	for profile, cause := range map[string]string{"admin": "has role_arn", "admn": `no AWS profile "admn"`} {
		s.env = append(s.env, "AWS_PROFILE="+profile)
		s.start(inspect).ends(1, cause)
	}
}

// stackOfOneFrame returns a TIFF file whose directories follow the pixels, which its pages share.
func stackOfOneFrame(pages int) []byte {
	const headerBytes, entryBytes, linkBytes = 8, 12, 4
	file := imagefile.AppendTIFF(nil, frame(0), camera.Size.X)
	end := headerBytes + 2 + entryBytes*int(binary.LittleEndian.Uint16(file[headerBytes:])) + linkBytes
	directory := slices.Clone(file[headerBytes:end])
	for range pages - 1 {
		binary.LittleEndian.PutUint32(file[end-linkBytes:], uint32(len(file)))
		file = append(file, directory...)
		end = len(file)
	}
	return file
}

func TestAStackOnS3IsPlannedInFewRequests(t *testing.T) {
	s := siteWithoutRun(t)
	s.Must(os.Mkdir(s.Path("stack"), 0o700))
	s.Write("stack/film.tif", stackOfOneFrame(2000))
	s.copyToS3("stack")
	var requests atomic.Int64
	s.intercept("counted.env", func(r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/film.tif") {
			requests.Add(1)
		}
		return true
	})
	s.start(run + "--cluster counted.env --detach --set frames=s3://bubblescan/beamline/stack/film.tif").ends(0)
	if got := s.status("out").FramesTotal; got != 2000 || requests.Load() > 30 {
		t.Errorf("planning %d frames took %d requests", got, requests.Load())
	}
	t.Logf("planning took %d requests", requests.Swap(0))

	s.output(run + "--cluster counted.env --dry-run --set method=mrif " +
		"--set frames=s3://bubblescan/beamline/stack/film.tif")
	t.Logf("a dry run took %d requests", requests.Load())
	if requests.Load() > 200 { // some frames are read, to time them
		t.Error("those are too many")
	}
}
