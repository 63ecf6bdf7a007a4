package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/minio/minio-go/v7"
)

// A user has a home folder, variables, and an S3 server that refuses every request.
type user struct {
	*testing.T
	home      string
	variables map[string]string
	signature atomic.Pointer[string] // of the latest request; nil if there was none
	accepts   atomic.Bool            // the server takes any keys, and has no object
}

// newUser takes variables of the form NAME=VALUE, between spaces.
func newUser(t *testing.T, variables string) *user {
	u := &user{T: t, home: t.TempDir()}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		u.signature.Store(new(r.Header.Get("Authorization")))
		if u.accepts.Load() {
			w.WriteHeader(http.StatusNotFound)
			return
		}
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(server.Close)
	t.Setenv("HOME", u.home) // where minio-go looks for the tokens of single sign-on
	u.variables = map[string]string{"HOME": u.home, "AWS_ENDPOINT_URL": server.URL}
	for variable := range strings.FieldsSeq(variables) {
		name, value, _ := strings.Cut(variable, "=")
		u.variables[name] = value
	}
	return u
}

// write writes a file in ~/.aws.
func (u *user) write(name, text string) string {
	file := filepath.Join(u.home, ".aws", name)
	err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, []byte(text), 0o600))
	if err != nil {
		u.Fatal(err)
	}
	return file
}

func (u *user) getenv(name string) string { return u.variables[name] }

// expectKey opens a store and makes a request, which must be signed with a key. It returns the refusal.
func (u *user) expectKey(id string) error {
	u.Helper()
	store, err := Open("s3://bucket", u.getenv)
	if err != nil {
		u.Fatal(err)
	}
	_, err = store.Stat(u.Context(), "a")
	if signature := *u.signature.Load(); !strings.Contains(signature, "Credential="+id+"/") {
		u.Errorf("the signature is %q, want one by %s", signature, id)
	}
	return err
}

func keysNamed(id string) string {
	return "aws_access_key_id = " + id + "\naws_secret_access_key = hunter2\n"
}

func TestKeysAreFoundInOrderAndARefusalNamesThem(t *testing.T) {
	for _, c := range []struct{ variables, id, origin string }{
		{"", "DEFAULT", `profile "default" in `},
		{"AWS_PROFILE=lab AWS_NO_SIGN_REQUEST=yes", "LAB", `profile "lab" in `},
		{"AWS_PROFILE=old", "OLD", "config were sent"},
		{"AWS_PROFILE=both", "BOTH", "role_arn"},
		{"AWS_PROFILE=lab AWS_ACCESS_KEY_ID=ENV AWS_SECRET_ACCESS_KEY=hunter2", "ENV", "AWS_ACCESS_KEY_ID"},
	} {
		u := newUser(t, c.variables)
		u.write("credentials", "[default]\n"+keysNamed("DEFAULT")+"[lab]\n"+keysNamed("LAB")+
			"[both]\n"+keysNamed("BOTH"))
		u.write("config", "[default]\nendpoint_url = "+u.getenv("AWS_ENDPOINT_URL")+"\ns3 =\n  max_queue_size = 9\n"+
			"[profile lab]\n"+keysNamed("LOSER")+"[profile old]\n"+keysNamed("OLD")+"[profile both]\nrole_arn = r\n")
		err := u.expectKey(c.id)
		if !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), c.origin) {
			t.Errorf("%s: %v", c.variables, err)
		}
	}
}

func TestMissingKeysGiveTheirCauseBeforeAnyRequest(t *testing.T) {
	const lab = "AWS_PROFILE=lab"
	for _, c := range []struct{ variables, credentials, config, want string }{
		{"", "", "", `no keys were found: AWS_ACCESS_KEY_ID and AWS_PROFILE are not set, ` +
			`and there is no AWS profile "default" in ~/.aws/credentials or ~/.aws/config`},
		{"", "", "[default]\nregion = x", `"default" in ~/.aws/config has no aws_access_key_id`},
		{"", "[default]\n" + keysNamed("A"), "[default]\nendpoint_url = http://127.0.0.1:1", "another server"},
		{"AWS_ACCESS_KEY_ID=A", "[default]\n" + keysNamed("A"), "", "without AWS_SECRET_ACCESS_KEY"},
		{"AWS_SECRET_ACCESS_KEY=hunter2", "[default]\n" + keysNamed("A"), "", "without AWS_ACCESS_KEY_ID"},
		{lab, "[default]\n" + keysNamed("A"), "", `there is no AWS profile "lab"`},
		{lab + " AWS_SHARED_CREDENTIALS_FILE=/absent/keys", "", "", "in /absent/keys or"},
		{lab, "[lab]\naws_access_key_id = A", "", "without aws_secret_access_key"},
		{lab, "[lab]\naws_secret_access_key = hunter2", "", "without aws_access_key_id"},
		{lab, "[lab]\nhunter2", "", "~/.aws/credentials is damaged"},
		{lab, "[base]\n" + keysNamed("A"), "[profile lab]\nrole_arn = r\nsource_profile = base", "has role_arn"},
		{lab, "", "[profile lab]\nrole_arn = r\ncredential_source = Ec2InstanceMetadata", "has role_arn"},
		{"AWS_PROFILE=a.b", "[a]\n" + keysNamed("A") + "[a.b]\nrole_arn = r", "", "has role_arn"},
		{lab, "", "[profile lab]\nsso_session = s\nsso_role_name = r\nsso_account_id = 1", "aws sso login"},
		{lab, "", "[profile lab]\ncredential_process = /absent/program x", "no keys from its credential_process"},
		{lab, "", "[profile lab]\ncredential_process = /absent/program", "at least one argument"},
	} {
		u := newUser(t, c.variables)
		for name, text := range map[string]string{"credentials": c.credentials, "config": c.config} {
			if text != "" {
				u.write(name, text)
			}
		}
		_, err := Open("s3://bucket", u.getenv)
		message := filepath.ToSlash(strings.ReplaceAll(fmt.Sprint(err), u.home, "~"))
		isMistaken := errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrUnavailable)
		if !strings.Contains(message, c.want) || strings.Contains(message, "hunter2") || isMistaken {
			t.Errorf("got %s, want %s", message, c.want)
		}
	}
}

func TestAPublicBucketIsAskedWithoutKeysOnRequest(t *testing.T) {
	u := newUser(t, "AWS_NO_SIGN_REQUEST=YES")
	u.write("credentials", "[default]\n"+keysNamed("A"))
	store, err := Open("s3://bucket", u.getenv)
	if err != nil {
		t.Fatal(err)
	}
	ctx := t.Context()
	_, listErr := store.List(ctx, "")
	_, _, getErr := store.Get(ctx, "a", 0, -1)
	putErr := store.Put(ctx, "a", func(io.Writer) error { return nil })
	for _, err := range []error{listErr, getErr, putErr, store.Delete(ctx, "a")} {
		if !strings.Contains(fmt.Sprint(err), "no keys were sent") || *u.signature.Load() != "" {
			t.Errorf("signature %q, error %v", *u.signature.Load(), err)
		}
	}
}

// A watch needs the times of a listing, or its digests of frames would differ from those of a run.
func TestAStoreScansAndGivesListedTimesWhereverItsKeysAreFrom(t *testing.T) {
	for _, variables := range []string{"", "AWS_NO_SIGN_REQUEST=yes", "AWS_ACCESS_KEY_ID=A AWS_SECRET_ACCESS_KEY=B"} {
		u := newUser(t, variables)
		u.write("credentials", "[default]\n"+keysNamed("A"))
		store, err := Open("s3://bucket", u.getenv)
		if err != nil {
			t.Fatal(err)
		}
		if _, ok := store.(interface {
			Scan(context.Context, string) iter.Seq2[Info, error]
			StatAsListed(context.Context, string) (Info, error)
		}); !ok {
			t.Errorf("with the variables %q, the store lacks Scan or StatAsListed", variables)
		}
	}
}

func TestAProfilesSecretIsReadAsItStands(t *testing.T) {
	const secret = `a#b;c$D=%(e)s\`
	u := newUser(t, "")
	u.write("credentials", "\ufeff[default]\r\nAWS_SECRET_ACCESS_KEY = "+secret+"\r\naws_access_key_id = A # ours\r\n")
	value, _, err := locateProfile(defaultProfile, u.getenv).lookUp(nil)
	if err != nil || value.AccessKeyID != "A" || value.SecretAccessKey != secret {
		t.Errorf("got %+v, error %v", value, err)
	}
}

// useProcess gives the default profile a credential_process that prints the file "answer". It
// returns a function that counts the runs.
func (u *user) useProcess() (runs func() int) {
	if runtime.GOOS == "windows" {
		u.Skip("the process is a shell script")
	}
	script := u.write("process", `cd "$(dirname "$0")"; echo >> runs; cat answer`)
	u.write("config", "[default]\ncredential_process = sh "+script)
	return func() int {
		lines, _ := os.ReadFile(filepath.Join(filepath.Dir(script), "runs"))
		return len(lines)
	}
}

func TestStoresShareOneLookUpUntilTheKeysAreRotated(t *testing.T) {
	u := newUser(t, "")
	u.accepts.Store(true)
	runs := u.useProcess()
	u.write("answer", `{"Version": 1, "AccessKeyId": "FIRST", "SecretAccessKey": "s"}`)
	for range 5 {
		_ = u.expectKey("FIRST")
	}
	if runs() != 1 {
		t.Errorf("the keys were looked up %d times", runs())
	}
	u.write("credentials", "[default]\n"+keysNamed("SECOND"))
	_ = u.expectKey("SECOND")
}

// openKeys returns a function that gives the ID of the key for an open store's next request, or the error.
func (u *user) openKeys() func() string {
	k, err := keysOfProfile(locateProfile(defaultProfile, u.getenv), nil)
	if err != nil {
		u.Fatal(err)
	}
	client, err := minio.NewCore("127.0.0.1:1", &minio.Options{}) // it is never called
	if err != nil {
		u.Fatal(err)
	}
	store := &s3{client: *client}
	return func() string {
		value, err := k.credentials.GetWithContext(nil)
		if err != nil {
			transient, cause := store.explain(err)
			return fmt.Sprintf("transient %v: %v", transient, cause)
		}
		return value.AccessKeyID
	}
}

func TestAnOpenStoreFollowsItsFileAndOutlastsItsRewriting(t *testing.T) {
	u := newUser(t, "")
	synctest.Test(t, func(t *testing.T) {
		u.write("credentials", "[default]\n"+keysNamed("FIRST"))
		key := u.openKeys()
		for _, c := range [][2]string{{"[defa", "FIRST"}, {"[default]\n" + keysNamed("SECOND"), "SECOND"}} {
			u.write("credentials", c[0])
			time.Sleep(recheckPause)
			if got := key(); got != c[1] {
				t.Errorf("got %s, want %s", got, c[1])
			}
		}
	})
}

func TestKeysAreRenewedBeforeTheyExpire(t *testing.T) {
	u := newUser(t, "")
	runs := u.useProcess()
	answer := func(id string) {
		expiry := time.Now().Add(time.Hour).Format(time.RFC3339)
		u.write("answer", fmt.Sprintf(`{"AccessKeyId": %q, "SecretAccessKey": "s", "Expiration": %q}`, id, expiry))
	}
	synctest.Test(t, func(t *testing.T) {
		answer("FIRST")
		key := u.openKeys()
		expectAfter := func(minutes time.Duration, want string, wantRuns int) {
			t.Helper()
			time.Sleep(minutes * time.Minute)
			if got := key(); !strings.HasPrefix(got, want) || key() != got || runs() != wantRuns {
				t.Errorf("got %s after %d runs, want %s after %d", got, runs(), want, wantRuns)
			}
		}
		expectAfter(30, "FIRST", 1)
		answer("SECOND") // which has 35 minutes left when it is read
		expectAfter(25, "SECOND", 2)
		u.write("answer", "{}")
		expectAfter(30, "SECOND", 3)
		expectAfter(10, `transient false: the AWS profile "default"`, 4)
		answer("THIRD")
		expectAfter(1, "THIRD", 5)
	})
}

func TestRejectedKeysAreLookedUpAgainWhateverTheirExpirySays(t *testing.T) {
	u := newUser(t, "")
	u.useProcess()
	u.write("answer", `{"Version": 1, "AccessKeyId": "FIRST", "SecretAccessKey": "s"}`)
	u.accepts.Store(true)
	_ = u.expectKey("FIRST")
	u.write("answer", `{"Version": 1, "AccessKeyId": "SECOND", "SecretAccessKey": "s"}`)
	_ = u.expectKey("FIRST")
	u.accepts.Store(false)
	_ = u.expectKey("SECOND")
}

// Each task opens its stores anew, so an Open that failed would end the run.
func TestAStoreOpensAndRefusesWhileExpiredKeysCannotBeRenewed(t *testing.T) {
	u := newUser(t, "")
	u.useProcess()
	u.write("answer", `{"AccessKeyId": "A", "SecretAccessKey": "s", "Expiration": "2001-01-01T00:00:00Z"}`)
	_ = u.expectKey("A")
	u.write("answer", "{}")
	if err := u.expectKey("A"); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), "credential_process") {
		t.Errorf("error %v", err)
	}
}

func TestARegionalEndpointGivesTheRegionUnlessOneIsSet(t *testing.T) {
	const keys = "AWS_ACCESS_KEY_ID=A AWS_SECRET_ACCESS_KEY=B "
	for variables, want := range map[string]string{
		"AWS_ENDPOINT_URL=https://s3.eu-central-2.amazonaws.com":         "eu-central-2",
		"AWS_ENDPOINT_URL=https://s3.dualstack.ap-south-1.amazonaws.com": "ap-south-1",
		"AWS_ENDPOINT_URL=https://s3.amazonaws.com":                      "us-east-1",
		"AWS_ENDPOINT_URL= AWS_REGION=eu-west-3":                         "eu-west-3",
	} {
		store, err := Open("s3://bucket", newUser(t, keys+variables).getenv)
		if err != nil {
			t.Fatal(err)
		}
		// With the region known, signing an address sends nothing.
		signed, err := store.(*s3).client.PresignedGetObject(t.Context(), "bucket", "a", time.Minute, nil)
		if err != nil {
			t.Fatal(err)
		}
		scope := signed.Query().Get("X-Amz-Credential")
		if !strings.Contains(scope, "/"+want+"/") || !strings.Contains(signed.Host, want) {
			t.Errorf("%s: %s", variables, signed)
		}
	}
}
