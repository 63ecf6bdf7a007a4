package storage

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

const (
	// defaultRegion is what servers other than Amazon's usually expect in a signature.
	defaultRegion = "us-east-1"
	// maxIdleConnections lets each job of a large worker keep a connection, and saves handshakes.
	maxIdleConnections = 64
	// idleTimeout closes an unused connection before silenceTimeout would break it.
	idleTimeout = 30 * time.Second
	// dialTimeout trades a slow network against the wait to learn that a server is down.
	dialTimeout = 10 * time.Second
	// silenceTimeout ends a connection without a byte either way. A network that
	// drops silently would otherwise hold a task for hours.
	silenceTimeout = time.Minute
)

func openS3(bucketAndPrefix string, getenv func(string) string) (Store, error) {
	bucket, prefix, _ := strings.Cut(bucketAndPrefix, "/")
	if s3utils.CheckValidBucketName(bucket) != nil {
		// The location is not repeated, because it may hold a key by mistake.
		return nil, errors.New("an S3 location is s3://BUCKET/PREFIX, with a valid bucket name; " +
			"keys go into the environment or the cluster file")
	}
	endpoint := cmp.Or(getenv("AWS_ENDPOINT_URL_S3"), getenv("AWS_ENDPOINT_URL"))
	region := cmp.Or(getenv("AWS_REGION"), getenv("AWS_DEFAULT_REGION"))
	if endpoint == "" && region == "" {
		return nil, fmt.Errorf("s3://%s is on no known server: "+
			"give --cluster FILE, or set AWS_ENDPOINT_URL (for Amazon's S3, AWS_REGION)", bucket)
	}
	address, err := url.Parse(cmp.Or(endpoint, "https://s3.amazonaws.com"))
	if err != nil || !isServerAddress(address) {
		return nil, errors.New("AWS_ENDPOINT_URL must be of the form https://HOST:PORT")
	}
	transport, err := transportFor(getenv("BUBBLESCAN_S3_CA_DATA"), getenv("AWS_CA_BUNDLE"))
	if err != nil {
		return nil, err
	}
	keys := &renewableKeys{server: address, transport: transport}
	keys.variables = func() func(string) string { return getenv }
	if err := keys.find(getenv); err != nil {
		return nil, fmt.Errorf("s3://%s: %w", bucket, err)
	}
	// Without a region, minio-go would ask the server for one, which needs a further permission.
	region = cmp.Or(region, s3utils.GetRegionFromURL(*address), defaultRegion)
	client, err := minio.NewCore(address.Host, &minio.Options{
		Creds:      credentials.New(keys),
		Secure:     address.Scheme == "https",
		Region:     region,
		Transport:  transport,
		MaxRetries: 1, // one attempt; s3.retry does the repeating
	})
	if err != nil {
		return nil, err
	}
	return &s3{client: *client, bucket: bucket, prefix: strings.Trim(prefix, "/"), region: region, keys: keys}, nil
}

// isServerAddress reports whether an address is that of an HTTP server, without a user or password.
func isServerAddress(address *url.URL) bool {
	isHTTP := address.Scheme == "http" || address.Scheme == "https"
	return isHTTP && address.Host != "" && address.User == nil
}

// transports are shared by the stores that trust the same authorities, and so are their connections.
var transports sync.Map

// transportFor returns a transport that trusts the certificates in authority (PEM),
// or else those in bundleFile, or else the system's.
func transportFor(authority, bundleFile string) (http.RoundTripper, error) {
	key := [2]string{authority, bundleFile}
	if known, ok := transports.Load(key); ok {
		return known.(http.RoundTripper), nil
	}
	transport := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         dial,
		DisableCompression:  true,
		MaxIdleConnsPerHost: maxIdleConnections,
		IdleConnTimeout:     idleTimeout,
	}
	if authority == "" && bundleFile != "" {
		bundle, err := os.ReadFile(bundleFile)
		if err != nil {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
		}
		authority = string(bundle)
	}
	if authority != "" {
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM([]byte(authority)) {
			return nil, errors.New("BUBBLESCAN_S3_CA_DATA or AWS_CA_BUNDLE holds no certificate in PEM")
		}
	}
	transports.Store(key, transport)
	return transport, nil
}

func dial(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: dialTimeout}
	conn, err := dialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return watchedConn{conn}, nil
}

// A watchedConn fails after silenceTimeout without a byte either way.
type watchedConn struct{ net.Conn }

func (c watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(silenceTimeout))
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(silenceTimeout))
	return c.Conn.Write(p)
}
