package head

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// serverName is in every server certificate, so that Temporal can be reached by any address.
const serverName = "bubblescan-head"

// A keyPair is a certificate and its key, in PEM.
type keyPair struct{ Certificate, Key string }

// certificates are the files of the server's own pair, which is made at each
// start, because the machine's names and addresses may have changed.
type certificates struct{ certFile, keyFile string }

func (h *head) makeAuthority() (err error) {
	h.Authority, err = issue(nil, &x509.Certificate{
		Subject: pkix.Name{CommonName: "bubblescan authority"},
		IsCA:    true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
	if err != nil {
		return err
	}
	h.Client, err = issue(&h.Authority, &x509.Certificate{
		Subject:  pkix.Name{CommonName: "bubblescan client"},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	return err
}

func (h *head) makeServerCertificate() error {
	template := &x509.Certificate{
		Subject:  pkix.Name{CommonName: serverName},
		DNSNames: h.names(),
		KeyUsage: x509.KeyUsageDigitalSignature,
		// Temporal's services are clients of each other.
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	for _, address := range h.addresses() {
		template.IPAddresses = append(template.IPAddresses, address.AsSlice())
	}
	pair, err := issue(&h.Authority, template)
	if err != nil {
		return err
	}
	h.certificates = certificates{h.path("server.pem"), h.path("server.key")}
	return errors.Join(
		writeFile(h.certFile, []byte(pair.Certificate)),
		writeFile(h.keyFile, []byte(pair.Key)),
		writeFile(h.path("ca.pem"), []byte(h.Authority.Certificate)),
	)
}

// issue makes a key and its certificate, signed by the authority, or by itself if that is nil.
func issue(authority *keyPair, template *x509.Certificate) (keyPair, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return keyPair{}, err
	}
	template.NotBefore, template.NotAfter = time.Now().AddDate(0, 0, -1), time.Now().AddDate(20, 0, 0)
	signer := tls.Certificate{Leaf: template, PrivateKey: key}
	if authority != nil {
		signer, err = tls.X509KeyPair([]byte(authority.Certificate), []byte(authority.Key))
		if err != nil {
			return keyPair{}, err
		}
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	if err != nil {
		return keyPair{}, err
	}
	encodedKey, err := x509.MarshalPKCS8PrivateKey(key)
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return keyPair{encode("CERTIFICATE", certificate), encode("PRIVATE KEY", encodedKey)}, err
}

// lookupPatience bounds the wait for a name server. Without its answers, the certificate only has fewer names.
const lookupPatience = 2 * time.Second

// hostName matches what a certificate can hold as a name.
var hostName = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)

// addresses returns the IP addresses by which the head may be reached.
func (h *head) addresses() []netip.Addr {
	all := []netip.Addr{loopback, netip.IPv6Loopback(), h.listen}
	if advertised, err := netip.ParseAddr(h.advertise); err == nil {
		all = append(all, advertised)
	}
	interfaces, _ := net.InterfaceAddrs() // a sandbox may hide them, and --advertise still works there
	for _, address := range interfaces {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil {
			all = append(all, prefix.Addr())
		}
	}
	for i, address := range all {
		all[i] = address.WithZone("").Unmap()
	}
	all = slices.DeleteFunc(all, netip.Addr.IsUnspecified)
	slices.SortFunc(all, netip.Addr.Compare)
	return slices.Compact(all)
}

// names returns the host names by which the head may be reached, each in full and without its domain.
func (h *head) names() []string {
	own, _ := os.Hostname() // an empty name is left out below
	var all []string
	for _, name := range append(h.lookUpNames(own), serverName, "localhost", own, h.advertise) {
		name = strings.ToLower(strings.TrimSuffix(name, "."))
		if hostName.MatchString(name) && net.ParseIP(name) == nil {
			short, _, _ := strings.Cut(name, ".")
			all = append(all, name, short)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// lookUpNames returns the full name of a host, and the names of the head's addresses.
func (h *head) lookUpNames(host string) []string {
	resolver := net.DefaultResolver
	if !h.exposed() { // a head on loopback contacts nobody, and reads only the hosts file
		resolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
			return nil, errors.ErrUnsupported
		}}
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupPatience)
	defer cancel()
	addresses := h.addresses()
	found := make([][]string, len(addresses))
	var lookups sync.WaitGroup
	for i, address := range addresses {
		lookups.Go(func() { found[i], _ = resolver.LookupAddr(ctx, address.String()) })
	}
	full, _ := resolver.LookupCNAME(ctx, host)
	lookups.Wait()
	return append(slices.Concat(found...), full)
}
