package storage

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/minio/minio-go/v7/pkg/credentials"
)

// keys sign the requests of a store.
type keys struct {
	credentials *credentials.Credentials
	origin      string // for a refusal; empty if the keys are AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY
}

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
		return keys{anonymous, "no keys were sent, because AWS_NO_SIGN_REQUEST is yes"}, nil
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
