package view

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"strconv"
)

// A query is one request of the page's script.
type query struct {
	version version
	values  url.Values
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
		answer, err := reply(r.Context(), &query{version: s.follows.current(), values: r.URL.Query()})
		if errors.Is(err, fs.ErrNotExist) { // a table is gone, as after a rerun or a cleaning
			s.follows.refresh(r.Context(), true)
			answer, err = reply(r.Context(), &query{version: s.follows.current(), values: r.URL.Query()})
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
