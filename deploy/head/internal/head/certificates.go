package head

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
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
