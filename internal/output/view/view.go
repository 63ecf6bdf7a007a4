// Package view serves a page that shows results over their frames. docs/viewer.md is its manual.
//
// The folder page holds the page's files, which are served as they are. Their script asks for an
// overview of the campaign, for one of a sequence, for a frame's scene and pixels, and for a track;
// page/types.d.ts declares those answers for the script.
//
// A place in an answer is in pixels from the upper left corner of the upright crop, so the first
// pixel's centre is at (0.5, 0.5). Rows are as the tables have them.
package view

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

//go:embed page/index.html page/style.css page/icon.svg page/*.js
var embedded embed.FS

// A Server shows one results folder.
type Server struct {
	token   string
	follows *follower
	// renderers has room for the frames that may be worked on at once, which bounds the memory for pixels.
	renderers chan struct{}
}

// maxRenderers lets the next frame of a film be read while one is sent.
const maxRenderers = 2

// Open reads a folder's results, or the snapshot of the run that is filling it. The context must last as
// long as the server is used.
func Open(ctx context.Context, open storeio.Opener, folder *results.Folder) (*Server, error) {
	follows, err := follow(ctx, open, folder)
	if err != nil {
		return nil, err
	}
	return &Server{token: rand.Text(), follows: follows, renderers: make(chan struct{}, maxRenderers)}, nil
}

// Listen opens a port that only this machine can reach. For the port 0 it takes any free one.
func Listen(port int) (net.Listener, error) {
	return net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
}

// Address returns the page's address at a listener. Whoever has that address can see the results.
func (s *Server) Address(listener net.Listener) string {
	return fmt.Sprintf("http://%s/%s/", listener.Addr(), s.token)
}

// Serve answers requests until the context ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	// Anyone on the machine can connect, so a silent connection is not kept for long.
	const patience = 30 * time.Second
	server := &http.Server{Handler: guard(s.token, s.routes()), ReadTimeout: patience}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() }) // nothing is being written that could be lost
	defer stop()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// routes takes no path or location from a request: only names and numbers that the results must have.
func (s *Server) routes() http.Handler {
	page, _ := fs.Sub(embedded, "page") // the name is valid
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(page))
	routes.Handle("GET /api/status", s.answer(s.status))
	routes.Handle("GET /api/campaign", s.answer(answerCampaign))
	routes.Handle("GET /api/sequence", s.answer(answerSequence))
	routes.Handle("GET /api/scene", s.answer(answerScene))
	routes.Handle("GET /api/track", s.answer(answerTrack))
	routes.Handle("GET /api/pixels", s.answer(s.pixels))
	return routes
}
