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

// A question is one request of the page's script.
type question struct {
	edition edition
	values  url.Values
	err     error // of the first value that was wrong
}

// errBadQuestion is wrapped by the error for a request that the page would not make.
var errBadQuestion = errors.New("bad request")

func (q *question) refuse(format string, args ...any) {
	if q.err == nil {
		q.err = fmt.Errorf("%w: %s", errBadQuestion, fmt.Sprintf(format, args...))
	}
}

func (q *question) number(key string, least, greatest int64) int64 {
	n, err := strconv.ParseInt(q.values.Get(key), 10, 64)
	if err != nil || n < least || n > greatest {
		q.refuse("%s must be a whole number from %d to %d", key, least, greatest)
	}
	return n
}

// maxNumber bounds the numbers of frames and tracks. A script's numbers are exact up to there.
const maxNumber = 1 << 53

func (q *question) frame() int64 { return q.number("frame", -maxNumber, maxNumber) }

func (q *question) sequence() sequence {
	name := q.values.Get("sequence")
	s, exists := q.edition.sequence(name)
	if !exists {
		q.refuse("there is no sequence %q", name)
	}
	return s
}

// answer returns a handler that sends what reply returns: as JSON, unless that is a handler itself.
func (s *Server) answer(reply func(context.Context, *question) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer, err := reply(r.Context(), &question{edition: s.follows.current(), values: r.URL.Query()})
		if errors.Is(err, fs.ErrNotExist) { // a table is gone, as after a rerun or a cleaning
			s.follows.reopen(r.Context())
			answer, err = reply(r.Context(), &question{edition: s.follows.current(), values: r.URL.Query()})
		}
		handler, isHandler := answer.(http.Handler)
		switch {
		case errors.Is(err, errBadQuestion):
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
