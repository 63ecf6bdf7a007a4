// Package cluster reads a cluster file, and connects to Temporal with it.
package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/joho/godotenv"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"

	"github.com/bubblescan/bubblescan/storage"
)

// Environment stands for a cluster file when the process's environment has the variables.
const Environment = "env"

// Access is the variables of a cluster file, laid over the environment. The zero Access is the environment alone.
type Access map[string]string

// Load reads a cluster file, of lines NAME=VALUE.
func Load(file string) (Access, error) {
	if file == "" || file == Environment {
		return nil, nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("%w; bubblescan-head writes the cluster file once it is ready", err)
	}
	variables, err := godotenv.Unmarshal(strings.TrimPrefix(string(text), "\ufeff"))
	if err != nil {
		// The parser's message would quote the file, and with it the secrets.
		return nil, fmt.Errorf("%s is no cluster file: each line must be NAME=VALUE", file)
	}
	return variables, nil
}

// Get returns a variable. A file that names a server gives all of that server's
// variables, so that keys meant for another are never sent to it.
func (a Access) Get(name string) string {
	value, given := a[name]
	covered := strings.HasPrefix(name, "TEMPORAL_") && a["TEMPORAL_ADDRESS"] != "" || strings.HasPrefix(name, "AWS_") && a["AWS_ACCESS_KEY_ID"] != ""
	if !given && !covered {
		value = os.Getenv(name)
	}
	if strings.HasSuffix(name, "_DATA") { // a shell that reads the file leaves \n as it is
		return strings.ReplaceAll(value, `\n`, "\n")
	}
	return value
}

// Open opens a store.
func (a Access) Open(location string) (storage.Store, error) { return storage.Open(location, a.Get) }

// Bucket returns the location of the cluster's work bucket.
func (a Access) Bucket() (string, error) {
	bucket := strings.Trim(strings.TrimPrefix(a.Get("BUBBLESCAN_BUCKET"), "s3://"), "/")
	if bucket == "" {
		return "", errors.New("BUBBLESCAN_BUCKET is not set: name the work bucket in the cluster file")
	}
	return "s3://" + bucket, nil
}

// Dial connects to Temporal.
func (a Access) Dial(ctx context.Context, logger *slog.Logger) (client.Client, error) {
	address := a.Get("TEMPORAL_ADDRESS")
	if address == "" {
		return nil, errors.New("TEMPORAL_ADDRESS is not set: give --cluster FILE, with the cluster.env that bubblescan-head wrote")
	}
	host, _ := os.Hostname()
	options := client.Options{
		HostPort: address, Namespace: cmp.Or(a.Get("TEMPORAL_NAMESPACE"), client.DefaultNamespace),
		Identity: fmt.Sprint(os.Getpid(), "@", host), Logger: log.NewStructuredLogger(logger),
	}
	var err error
	if options.ConnectionOptions.TLS, err = a.tls(); err != nil {
		return nil, err
	}
	if key := a.Get("TEMPORAL_API_KEY"); key != "" {
		options.Credentials = client.NewAPIKeyStaticCredentials(key)
		options.ConnectionOptions.TLSDisabled = options.ConnectionOptions.TLS == nil
	}
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	c, err := client.DialContext(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("%w at %s (%s); check that the head runs, and that the cluster file is its own", ErrUnreachable, address, err.Error())
	}
	return c, nil
}

// ErrUnreachable is wrapped by an error of Dial that may pass.
var ErrUnreachable = errors.New("Temporal does not answer") //nolint:staticcheck // It is a name.

// tls returns nil for a connection without TLS.
func (a Access) tls() (*tls.Config, error) {
	var failure error
	pem := func(name string) []byte {
		if file := a.Get(name + "_PATH"); file != "" {
			data, err := os.ReadFile(file)
			failure = errors.Join(failure, err)
			return data
		}
		return []byte(a.Get(name + "_DATA"))
	}
	authority, certificate, key := pem("TEMPORAL_TLS_SERVER_CA_CERT"), pem("TEMPORAL_TLS_CLIENT_CERT"), pem("TEMPORAL_TLS_CLIENT_KEY")
	config := &tls.Config{ServerName: a.Get("TEMPORAL_TLS_SERVER_NAME")}
	wanted, err := strconv.ParseBool(a.Get("TEMPORAL_TLS"))
	if err != nil {
		wanted = len(authority)+len(certificate) > 0 || config.ServerName != "" || a.Get("TEMPORAL_API_KEY") != ""
	}
	if !wanted || failure != nil {
		return nil, failure
	}
	if len(authority) > 0 {
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(authority) {
			return nil, errors.New("TEMPORAL_TLS_SERVER_CA_CERT_DATA or _PATH holds no certificate in PEM")
		}
	}
	if len(certificate) > 0 {
		pair, err := tls.X509KeyPair(certificate, key)
		if err != nil {
			return nil, fmt.Errorf("TEMPORAL_TLS_CLIENT_CERT and TEMPORAL_TLS_CLIENT_KEY: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
