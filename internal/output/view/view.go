// Package view serves a page that shows results over their frames. docs/viewer.md is its manual.
//
// The folder page holds the page's files, which are served as they are. Their script asks for an
// overview of the campaign, for one of a sequence, for a frame's scene and pixels, for a track, and for
// the edits; page/types.d.ts declares those answers for the script.
//
// A place in an answer is in pixels from the upper left corner of the upright crop, so the first
// pixel's centre is at (0.5, 0.5). Rows are as the tables have them.
package view

import (
	"context"
	"crypto/rand"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

//go:embed page/index.html page/style.css page/icon.svg page/*.js
var embedded embed.FS

// A Server shows one results folder.
type Server struct {
	// EditsPath is the absolute path at which edits are saved; empty to let the results decide. Set it before Serve.
	EditsPath string

	saving  sync.Mutex // is held while a file of edits is changed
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

// Address returns the page's address at a listener. Whoever has that address can see the results, and
// change their file of edits.
func (s *Server) Address(listener net.Listener) string {
	return fmt.Sprintf("http://%s/%s/", listener.Addr(), s.token)
}

// Serve answers requests until the context ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	// Anyone on the machine can connect, so a silent connection is not kept for long.
	const patience = 30 * time.Second
	server := &http.Server{Handler: guard(s.token, s.routes()), ReadTimeout: patience}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() }) // the file of edits is replaced whole, or not at all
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
	routes.Handle("GET /api/edits", s.answer(s.answerEdits))
	routes.Handle("POST /api/edits", http.NewCrossOriginProtection().Handler(s.answer(s.saveEdits)))
	return routes
}

// A query is one request of the page's script.
type query struct {
	version version
	values  url.Values
	body    io.Reader
	err     error // of the first value that was wrong
}

// errBadQuery is wrapped by the error for a request that the page would not make.
var errBadQuery = errors.New("bad request")

func (q *query) refuse(format string, args ...any) {
	if q.err == nil {
		q.err = fmt.Errorf("%w: %s", errBadQuery, fmt.Sprintf(format, args...))
	}
}

func (q *query) number(key string, least, greatest int64) int64 {
	n, err := strconv.ParseInt(q.values.Get(key), 10, 64)
	if err != nil || n < least || n > greatest {
		q.refuse("%s must be a whole number from %d to %d", key, least, greatest)
	}
	return n
}

// maxNumber bounds the numbers of frames and tracks. A script's numbers are exact up to there.
const maxNumber = 1 << 53

func (q *query) frame() int64 { return q.number("frame", -maxNumber, maxNumber) }

func (q *query) sequence() sequence {
	name := q.values.Get("sequence")
	s, exists := q.version.sequence(name)
	if !exists {
		q.refuse("there is no sequence %q", name)
	}
	return s
}

// answer returns a handler that sends what reply returns: as JSON, unless that is a handler itself.
func (s *Server) answer(reply func(context.Context, *query) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ask := func() (any, error) {
			return reply(r.Context(), &query{version: s.follows.current(), values: r.URL.Query(), body: r.Body})
		}
		answer, err := ask()
		if errors.Is(err, fs.ErrNotExist) { // a table is gone, as after a rerun or a cleaning
			s.follows.refresh(r.Context(), true)
			answer, err = ask()
		}
		handler, isHandler := answer.(http.Handler)
		switch {
		case errors.Is(err, errBadQuery):
			http.Error(w, err.Error(), http.StatusBadRequest)
		case err != nil:
			http.Error(w, err.Error(), http.StatusInternalServerError)
		case isHandler:
			handler.ServeHTTP(w, r)
		default:
			sendJSON(w, answer)
		}
	}
}

func sendJSON(w http.ResponseWriter, answer any) {
	text, err := json.Marshal(answer)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(text) // the browser may have gone on to another frame
}
