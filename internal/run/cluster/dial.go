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

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"google.golang.org/grpc"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
)

// ErrUnreachable is wrapped by an error of Dial that may be temporary.
var ErrUnreachable = errors.New("Temporal does not answer") //nolint:staticcheck // It is a name.

// Dial connects to Temporal.
func (a Access) Dial(ctx context.Context, logger *slog.Logger) (client.Client, error) {
	// The first answer takes four round trips: TCP, TLS, HTTP/2 and the call. That is 16 s on a network
	// with 2 s of latency each way. A refused connection fails at once all the same.
	const timeout = 30 * time.Second
	address := a.Get("TEMPORAL_ADDRESS")
	if address == "" {
		return nil, errors.New("TEMPORAL_ADDRESS is not set: " +
			"give --cluster FILE, with the cluster.env that bubblescan-head wrote")
	}
	encryption, err := a.tls()
	if err != nil {
		return nil, err
	}
	options := client.Options{
		HostPort:  address,
		Namespace: cmp.Or(a.Get("TEMPORAL_NAMESPACE"), client.DefaultNamespace),
		Identity:  Identity(),
		Logger:    log.NewStructuredLogger(logger),
		ConnectionOptions: client.ConnectionOptions{
			TLS:                  encryption,
			GetSystemInfoTimeout: timeout,
			// gRPC would ask DNS for a TXT record with settings first, and some networks never answer that.
			DialOptions: []grpc.DialOption{grpc.WithDisableServiceConfig()},
		},
	}
	if key := a.Get("TEMPORAL_API_KEY"); key != "" {
		options.Credentials = client.NewAPIKeyStaticCredentials(key)
		options.ConnectionOptions.TLSDisabled = encryption == nil
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	c, err := client.DialContext(ctx, options)
	if err != nil && strings.Contains(err.Error(), "tls: failed to verify certificate") { // gRPC keeps only the text
		return nil, fmt.Errorf("the certificate of Temporal at %s is refused (%s); name its authority in "+
			"TEMPORAL_TLS_SERVER_CA_CERT_PATH, and check TEMPORAL_TLS_SERVER_NAME and this machine's clock",
			address, err.Error())
	}
	if err != nil {
		return nil, fmt.Errorf("%w at %s (%s); check that the head runs, and that the cluster file is its own",
			ErrUnreachable, address, err.Error())
	}
	return c, nil
}

// AwaitHead is Dial for a head that may start late. It calls waiting after each failed try, and gives
// up after the timeout; a timeout of 0 is none. If ctx ends first, AwaitHead returns nil and no error.
func (a Access) AwaitHead(
	ctx context.Context, logger *slog.Logger, timeout time.Duration, waiting func(error),
) (client.Client, error) {
	const pause = 2 * time.Second // between tries, each of which is logged
	began := time.Now()
	for {
		c, err := a.Dial(ctx, logger)
		// A refused certificate will not get better.
		mayPass := errors.Is(err, ErrUnreachable) && !strings.Contains(err.Error(), "tls:")
		if !mayPass || timeout > 0 && time.Since(began) > timeout {
			return c, err
		}
		waiting(err)
		if !parallel.Sleep(ctx, pause) {
			return nil, nil
		}
	}
}

// tls returns nil for a connection without TLS.
func (a Access) tls() (*tls.Config, error) {
	authority, authorityErr := a.pem("TEMPORAL_TLS_SERVER_CA_CERT")
	certificate, certificateErr := a.pem("TEMPORAL_TLS_CLIENT_CERT")
	key, keyErr := a.pem("TEMPORAL_TLS_CLIENT_KEY")
	if err := errors.Join(authorityErr, certificateErr, keyErr); err != nil {
		return nil, err
	}
	config := &tls.Config{ServerName: a.Get("TEMPORAL_TLS_SERVER_NAME")}
	wanted, err := strconv.ParseBool(a.Get("TEMPORAL_TLS"))
	if err != nil { // it is not given, so the other variables tell
		wanted = len(authority)+len(certificate) > 0 || config.ServerName != "" || a.Get("TEMPORAL_API_KEY") != ""
	}
	if !wanted {
		return nil, nil
	}
	if len(authority) > 0 {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authority) {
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

// pem returns the file that NAME_PATH names, or else NAME_DATA.
func (a Access) pem(name string) ([]byte, error) {
	if file := a.Get(name + "_PATH"); file != "" {
		return os.ReadFile(file)
	}
	return []byte(a.Get(name + "_DATA")), nil
}
