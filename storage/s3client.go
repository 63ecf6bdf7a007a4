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

func openS3(bucketAndPrefix string, getenv func(string) string) (Store, error) {
	bucket, prefix, _ := strings.Cut(bucketAndPrefix, "/")
	if s3utils.CheckValidBucketName(bucket) != nil {
		// The location is not repeated, because it may hold a key by mistake.
		return nil, errors.New("an S3 location is s3://BUCKET/PREFIX, with a valid bucket name; keys go into the environment or the cluster file")
	}
	endpoint, region := cmp.Or(getenv("AWS_ENDPOINT_URL_S3"), getenv("AWS_ENDPOINT_URL")), cmp.Or(getenv("AWS_REGION"), getenv("AWS_DEFAULT_REGION"))
	// Only keys that the user gave: minio-go's IAM provider would call a metadata address.
	keys := credentials.NewStaticV4(getenv("AWS_ACCESS_KEY_ID"), getenv("AWS_SECRET_ACCESS_KEY"), getenv("AWS_SESSION_TOKEN"))
	if getenv("AWS_ACCESS_KEY_ID") == "" && getenv("AWS_PROFILE") != "" {
		keys = credentials.NewFileAWSCredentials(getenv("AWS_SHARED_CREDENTIALS_FILE"), getenv("AWS_PROFILE"))
	}
	if endpoint == "" {
		if region == "" {
			return nil, fmt.Errorf("s3://%s is on no known server: give --cluster FILE, or set AWS_ENDPOINT_URL (for Amazon's S3, AWS_REGION)", bucket)
		}
		endpoint = "https://s3.amazonaws.com"
	}
	address, err := url.Parse(endpoint)
	if err != nil || address.Host == "" || address.User != nil || address.Scheme != "http" && address.Scheme != "https" {
		return nil, errors.New("AWS_ENDPOINT_URL must be of the form https://HOST:PORT")
	}
	transport, err := transportFor(getenv("BUBBLESCAN_S3_CA_DATA"), getenv("AWS_CA_BUNDLE"))
	if err != nil {
		return nil, err
	}
	client, err := minio.NewCore(address.Host, &minio.Options{
		Creds: keys, Secure: address.Scheme == "https", Region: cmp.Or(region, "us-east-1"), Transport: transport, MaxRetries: 1,
	})
	if err != nil {
		return nil, err
	}
	return &s3{*client, bucket, strings.Trim(prefix, "/")}, nil
}

// transports are shared by the stores that trust the same authorities, and so are their connections.
var transports sync.Map

func transportFor(authority, bundleFile string) (http.RoundTripper, error) {
	key := [2]string{authority, bundleFile}
	if known, ok := transports.Load(key); ok {
		return known.(http.RoundTripper), nil
	}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: dial, DisableCompression: true,
		MaxIdleConnsPerHost: 64, IdleConnTimeout: 30 * time.Second,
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
	conn, err := (&net.Dialer{Timeout: 10 * time.Second}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return watchedConn{conn}, nil
}

// A watchedConn fails after a minute without a byte either way. A network that
// drops silently would otherwise hold a task for hours.
type watchedConn struct{ net.Conn }

func (c watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(time.Minute))
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(time.Minute))
	return c.Conn.Write(p)
}
