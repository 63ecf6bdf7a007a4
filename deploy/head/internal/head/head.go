// Package head is the program bubblescan-head: the Temporal server on SQLite, its web UI, and an S3
// server on a directory. It is a package because two commands share it.
package head

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"
)

// release is set by the linker in `make dist`.
var release string

// version returns the release, or else the version that the go command recorded.
func version() string {
	if release != "" {
		return release
	}
	if build, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(build.Main.Version, "v") {
		return build.Main.Version
	}
	return "devel"
}

// A head is the folder, addresses and secrets that its three servers share.
type head struct {
	dir       string
	listen    netip.Addr
	advertise string
	isStock   bool // Temporal keeps its default limits and partitions
	disk      *disk
	state
	certificates
}

// Main reads the command line, and serves until the process is told to end.
func Main() {
	var h head
	var wanted ports
	flag.StringVar(&h.dir, "dir", "", "`folder` for all state and data (required); it should be on a local disk")
	flag.TextVar(&h.listen, "listen", netip.MustParseAddr("127.0.0.1"),
		"`address` to listen on; 0.0.0.0 admits other machines")
	flag.StringVar(&h.advertise, "advertise", "",
		"`host` by which others reach this machine (default: the listening address, or the host name)")
	flag.IntVar(&wanted.Temporal, "temporal-port", 0, "`port` of Temporal (default: a free one, kept from then on)")
	flag.IntVar(&wanted.S3, "s3-port", 0, "`port` of S3 (default: likewise)")
	flag.IntVar(&wanted.UI, "ui-port", 0, "`port` of the web UI (default: likewise)")
	flag.BoolVar(&h.isStock, "stock-temporal", false,
		"keep Temporal's default limits and four partitions, to try how another Temporal behaves")
	showVersion := flag.Bool("version", false, "print the version")
	flag.Usage = func() {
		fmt.Fprint(os.Stderr, `Usage: bubblescan-head --dir DIR [flags]

Run Temporal, its web UI and an S3 server. Once they are ready, DIR/cluster.env
holds all that a worker or a client needs. Keep that file secret.

`)
		flag.PrintDefaults()
	}
	flag.Parse()
	if *showVersion {
		fmt.Println("bubblescan-head version", version())
		return
	}
	if h.dir == "" || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills at once
	if err := h.run(ctx, wanted); err != nil && !errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "bubblescan-head:", h.explain(err))
		os.Exit(1)
	}
}

// explain adds the cure to an error that ends the head, if the disk is full.
func (h *head) explain(err error) error {
	const cure = "free space there, and start the head again"
	switch {
	case shortageIn(err) != 0:
		return fmt.Errorf("%w; %s: %s", err, describeShortage(err), cure)
	case h.disk != nil && h.disk.full() != nil: // SQLite has errors of its own
		return fmt.Errorf("%w; %s: %s", err, describeShortage(h.disk.full()), cure)
	}
	return err
}

func (h *head) run(ctx context.Context, wanted ports) (err error) {
	syscall.Umask(0o077) // the database and the frames are as private as the keys
	h.dir, err = filepath.Abs(h.dir)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(h.dir, 0o700); err != nil {
		return err
	}
	lock := flock.New(h.path("lock"))
	if locked, err := lock.TryLock(); !locked {
		return errors.Join(fmt.Errorf("%s is in use by another head", h.dir), err)
	}
	defer lock.Close()
	h.disk = openDisk(h.dir)
	if err := h.prepare(wanted); err != nil {
		return err
	}

	servers, ctx := errgroup.WithContext(ctx)
	go h.disk.watch(ctx)
	// One after another, since the UI connects to Temporal as it starts.
	for _, server := range []struct {
		name  string
		serve func(ctx context.Context, ready func()) error
	}{{"S3", h.serveS3}, {"Temporal", h.serveTemporal}, {"web UI", h.serveUI}} {
		starting, ready := context.WithCancel(ctx)
		servers.Go(func() error {
			if err := server.serve(ctx, ready); err != nil {
				return fmt.Errorf("%s: %w", server.name, err)
			}
			return nil
		})
		<-starting.Done()
		if ctx.Err() != nil {
			return servers.Wait()
		}
	}
	servers.Go(h.announce)
	return servers.Wait()
}

func (h *head) path(name string) string { return filepath.Join(h.dir, name) }
