package cluster

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestKeysForOneServerAreNotSentToAnotherThatTheFileNames(t *testing.T) {
	signatures := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		signatures <- "signed: " + r.Header.Get("Authorization") + "."
		w.WriteHeader(http.StatusNoContent)
	}))
	defer server.Close()
	other := httptest.NewServer(http.NotFoundHandler())
	defer other.Close()
	profiles := filepath.Join(t.TempDir(), "credentials")
	text := "[default]\naws_access_key_id=DEFAULT\naws_secret_access_key=s\n" +
		"[lab]\naws_access_key_id=LAB\naws_secret_access_key=s\n"
	if err := os.WriteFile(profiles, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}

	const (
		keys    = "AWS_ACCESS_KEY_ID=ENV AWS_SECRET_ACCESS_KEY=s "
		refused = "no keys were found"
	)
	for _, c := range []struct{ file, environment, want string }{
		{"", "", "=DEFAULT/"},
		{"", keys, "=ENV/"},
		{"", keys + "AWS_ENDPOINT_URL=" + server.URL + "/", "=ENV/"},
		{"", keys + "AWS_ENDPOINT_URL=" + other.URL, refused},
		{"", "AWS_PROFILE=lab", "=LAB/"},
		{"", "AWS_PROFILE=lab AWS_ENDPOINT_URL_S3=" + other.URL, refused},
		{"AWS_PROFILE=default", "", "=DEFAULT/"},
		{"AWS_PROFILE=lab", keys + "AWS_ENDPOINT_URL_S3=" + other.URL, "=LAB/"},
		{"AWS_PROFILE=lab", keys, "=LAB/"},
		{"AWS_NO_SIGN_REQUEST=yes", keys, "signed: ."},
		{"AWS_NO_SIGN_REQUEST=no", "", "=DEFAULT/"},
		{"AWS_ACCESS_KEY_ID=FILE\nAWS_SECRET_ACCESS_KEY=s", keys, "=FILE/"},
		{"AWS_ACCESS_KEY_ID=FILE", keys, "without AWS_SECRET_ACCESS_KEY"},
	} {
		for _, name := range slices.Concat(endpointNames, keyNames) {
			t.Setenv(name, "")
		}
		t.Setenv("AWS_SHARED_CREDENTIALS_FILE", profiles)
		t.Setenv("AWS_CONFIG_FILE", profiles+".absent")
		for variable := range strings.FieldsSeq(c.environment) {
			name, value, _ := strings.Cut(variable, "=")
			t.Setenv(name, value)
		}
		access, err := parseVariables([]byte("AWS_ENDPOINT_URL=" + server.URL + "\n" + c.file))
		if err != nil {
			t.Fatal(err)
		}
		got := "no request"
		store, err := access.Open("s3://bucket")
		if err != nil {
			got = err.Error()
		} else if store.Delete(t.Context(), "a") == nil && len(signatures) > 0 {
			got = <-signatures
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("file %q, environment %q: got %s, want %s", c.file, c.environment, got, c.want)
		}
	}
}

func TestARewrittenFileGivesItsKeysOnlyIfTheyAreWholeAndForTheSameServer(t *testing.T) {
	const server, keys = "AWS_ENDPOINT_URL=http://a\n", "AWS_ACCESS_KEY_ID=NEW\nAWS_SECRET_ACCESS_KEY=s\n"
	first := Access{
		"AWS_ENDPOINT_URL":  "http://a",
		"AWS_ACCESS_KEY_ID": "OLD", "AWS_SECRET_ACCESS_KEY": "s", "AWS_SESSION_TOKEN": "t",
	}
	for text, want := range map[string]string{
		server + keys:                        "NEW ",
		server + "AWS_ACCESS_KEY_ID=NEW":     "OLD t",
		"AWS_ENDPOINT_URL=http://b\n" + keys: "OLD t",
		"":                                   "OLD t",
	} {
		later, err := parseVariables([]byte(text))
		renewed := first.withKeysOf(later)
		if got := renewed.Get("AWS_ACCESS_KEY_ID") + " " + renewed.Get("AWS_SESSION_TOKEN"); got != want || err != nil {
			t.Errorf("%q gives %q, error %v", text, got, err)
		}
	}
}
