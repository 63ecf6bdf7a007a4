package storage

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// keys sign the requests of a store.
type keys struct {
	credentials *credentials.Credentials
	origin      string    // for a refusal; empty if the keys are AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY
	cache       *keyCache // nil unless the keys are a profile's
}

// renewableKeys are the keys of an open store, which are looked up again once the server rejects them. They are a
// credentials.Provider.
type renewableKeys struct {
	server    *url.URL
	transport http.RoundTripper
	variables func() (getenv func(string) string) // as they are now
	current   atomic.Pointer[keys]
}

// RenewKeysFrom names where the store gets its variables anew once its keys are rejected. It must be called before
// the first request. It is no part of Store, since a disk has no keys.
func (s *s3) RenewKeysFrom(variables func() (getenv func(string) string)) {
	s.keys.variables = variables
}

func (r *renewableKeys) find(getenv func(string) string) error {
	found, err := findKeys(getenv, r.server, r.transport)
	if err == nil {
		r.current.Store(&found)
	}
	return err
}

// renew looks the keys up again. If that fails, the old keys stay, and the server's answer to them is reported.
func (r *renewableKeys) renew() {
	if cache := r.current.Load().cache; cache != nil {
		cache.refreshRejected()
	}
	_ = r.find(r.variables())
}

func (r *renewableKeys) renewalAdvice() string {
	if origin := r.current.Load().origin; origin != "" {
		return origin + "; renew them there"
	}
	return "renew AWS_ACCESS_KEY_ID, its secret and AWS_SESSION_TOKEN: a cluster file is read again by itself, " +
		"and new keys in the environment need the command started again"
}

func (r *renewableKeys) RetrieveWithCredContext(c *credentials.CredContext) (credentials.Value, error) {
	return r.current.Load().credentials.GetWithContext(c)
}

func (r *renewableKeys) Retrieve() (credentials.Value, error) { return r.RetrieveWithCredContext(nil) }

// IsExpired keeps minio-go from holding a copy, which would miss a renewal.
func (r *renewableKeys) IsExpired() bool { return true }

// findKeys returns the keys for a server, in the order that Open gives. It uses only keys that the
// user gave: minio-go's IAM provider would call a metadata address.
func findKeys(getenv func(string) string, server *url.URL, transport http.RoundTripper) (keys, error) {
	id := getenv("AWS_ACCESS_KEY_ID")
	secret := getenv("AWS_SECRET_ACCESS_KEY")
	name := getenv("AWS_PROFILE")
	switch {
	case id != "" && secret != "":
		return keys{credentials: credentials.NewStaticV4(id, secret, getenv("AWS_SESSION_TOKEN"))}, nil
	case id != "":
		return keys{}, errors.New("AWS_ACCESS_KEY_ID is set without AWS_SECRET_ACCESS_KEY; set both in one place")
	case name != "":
		return keysOfProfile(locateProfile(name, getenv), transport)
	case secret != "":
		return keys{}, errors.New("AWS_SECRET_ACCESS_KEY is set without AWS_ACCESS_KEY_ID; set both in one place")
	case strings.EqualFold(getenv("AWS_NO_SIGN_REQUEST"), "yes"):
		anonymous := credentials.NewStatic("", "", "", credentials.SignatureAnonymous)
		return keys{credentials: anonymous, origin: "no keys were sent, because AWS_NO_SIGN_REQUEST is yes"}, nil
	}

	fallback := locateProfile(defaultProfile, getenv)
	fallback.onlyFor = server.Host
	found, err := keysOfProfile(fallback, transport)
	if err != nil {
		return keys{}, fmt.Errorf("no keys were found: AWS_ACCESS_KEY_ID and AWS_PROFILE are not set, and %w. "+
			"Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give --cluster FILE; "+
			"for a public bucket, set AWS_NO_SIGN_REQUEST=yes", err)
	}
	return found, nil
}

const (
	// recheckPause is how long an open store goes on with a profile's keys before it looks whether they
	// were rotated. Old and new keys usually overlap by far more.
	recheckPause = 10 * time.Second
	// renewalShare is the part of their life after which keys are renewed, which leaves time to try again.
	renewalShare = 0.8
)

// keyCaches has a *keyCache for each profile. Stores share them, because each task opens stores of its own.
var keyCaches sync.Map

// A keyCache keeps the keys of a profile. It is a credentials.Provider.
type keyCache struct {
	profile   profile
	transport http.RoundTripper

	mu       sync.Mutex
	value    credentials.Value
	origin   string    // of value
	version  string    // of the profile's files when value was read; empty before that
	renewal  time.Time // when value is due to be replaced; zero if it does not expire
	checked  time.Time // when refresh last ran
	err      error     // of that refresh
	rejected time.Time // when a rejection last caused a refresh
}

// keysOfProfile returns the keys that a profile has now. They follow later changes to the profile.
func keysOfProfile(p profile, transport http.RoundTripper) (keys, error) {
	shared, _ := keyCaches.LoadOrStore(p, &keyCache{profile: p, transport: transport})
	c := shared.(*keyCache)
	c.mu.Lock()
	defer c.mu.Unlock()
	version := p.version()
	if version != c.version || c.hasExpired() {
		c.refresh(version)
		// Once the profile has given keys, a run may be under way, which is to wait for new ones.
		if c.version == "" {
			return keys{}, c.err
		}
	}
	return keys{credentials.New(c), "the keys of " + c.origin + " were sent", c}, nil
}

func hasPassed(t time.Time) bool { return !t.IsZero() && time.Now().After(t) }

func (c *keyCache) hasExpired() bool { return hasPassed(c.value.Expiration) }

// refresh looks the keys up, given the version of the files. If that fails, the old keys stay.
func (c *keyCache) refresh(version string) {
	value, origin, err := c.profile.lookUp(c.transport)
	c.checked = time.Now()
	c.err = err
	if err != nil {
		return
	}
	c.value = value
	c.origin = origin
	c.version = version
	c.renewal = time.Time{}
	if !value.Expiration.IsZero() {
		life := time.Until(value.Expiration)
		c.renewal = c.checked.Add(time.Duration(renewalShare * float64(life)))
	}
}

// refreshRejected looks up keys that a server has rejected, whatever their expiry says.
func (c *keyCache) refreshRejected() {
	const shortestPause = time.Second // many requests are rejected at once, and one look-up serves them all
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.rejected) >= shortestPause {
		c.refresh(c.profile.version())
		c.rejected = time.Now()
	}
}

// RetrieveWithCredContext returns the keys for a request. Keys that have not expired outlast a file
// that is being rewritten, and a renewal that fails.
func (c *keyCache) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	hasJustExpired := c.hasExpired() && c.checked.Before(c.value.Expiration)
	if hasJustExpired || time.Since(c.checked) >= recheckPause {
		c.checked = time.Now()
		if version := c.profile.version(); version != c.version || hasPassed(c.renewal) {
			c.refresh(version)
		}
	}
	if c.err != nil && c.hasExpired() {
		// Any other type of error would be taken for a server that cannot be reached.
		return credentials.Value{}, minio.ErrorResponse{Code: noKeysCode, Message: c.err.Error()}
	}
	return c.value, nil
}

func (c *keyCache) Retrieve() (credentials.Value, error) { return c.RetrieveWithCredContext(nil) }

// IsExpired keeps minio-go from holding a copy for each store, which would miss another store's refresh.
func (c *keyCache) IsExpired() bool { return true }
