package view

import (
	"crypto/subtle"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// securityHeaders let the page load only its own files, and keep its address and data from other pages.
var securityHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
		"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
		"require-trusted-types-for 'script'",
	"Referrer-Policy":              "no-referrer",
	"X-Content-Type-Options":       "nosniff",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Cross-Origin-Opener-Policy":   "same-origin",
	"Cache-Control":                "no-store",
}

// guard passes on the requests whose path begins with the token, without it.
//
// The token is in the path and not in a cookie, because a browser sends a cookie to every port of a
// host, and so to the server of any other user of a login node.
func guard(token string, next http.Handler) http.Handler {
	next = http.StripPrefix("/"+token, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range securityHeaders {
			w.Header().Set(name, value)
		}
		given, _, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch {
		case !isLoopback(r.Host):
			http.Error(w, "This viewer answers only as 127.0.0.1 or localhost. "+
				"From another machine, use an SSH tunnel.", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(given), []byte(token)) != 1:
			http.Error(w, "Open the whole address that bubblescan view printed. "+
				"Its token is new at each start.", http.StatusForbidden)
		case !hasSlash: // the page names its files relative to the folder
			http.Redirect(w, r, "/"+token+"/", http.StatusFound)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isLoopback reports whether a Host header names this machine in a way that no foreign name server can
// imitate. Any port will do, since the near end of an SSH tunnel may have another.
func isLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	return slices.Contains([]string{"127.0.0.1", "localhost", "::1"}, strings.ToLower(name))
}
