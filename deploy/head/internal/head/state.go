package head

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	mathrand "math/rand/v2"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

const (
	namespace = "default"
	bucket    = "bubblescan"
	region    = "us-east-1"
	uiUser    = "bubblescan"
)

var loopback = netip.MustParseAddr("127.0.0.1")

// state is what outlasts a restart, so that a copy of cluster.env stays valid.
type state struct {
	Ports                            ports
	AccessKey, SecretKey, UIPassword string
	Authority, Client                keyPair
}

type ports struct{ Temporal, S3, UI int }

// prepare loads the state, or makes it at the first start.
func (h *head) prepare(wanted ports) (err error) {
	file := h.path("head.json")
	switch saved, err := os.ReadFile(file); {
	case errors.Is(err, fs.ErrNotExist):
		h.makeKeys()
		if err := h.makeAuthority(); err != nil {
			return err
		}
	case err != nil:
		return err
	case json.Unmarshal(saved, &h.state) != nil:
		return fmt.Errorf("%s is damaged; delete it to make new keys, and hand out the new cluster.env", file)
	}
	wishes := map[*int]int{
		&h.Ports.Temporal: wanted.Temporal,
		&h.Ports.S3:       wanted.S3,
		&h.Ports.UI:       wanted.UI,
	}
	for port, wish := range wishes {
		taken, err := reserve(h.listen, cmp.Or(wish, *port))
		if err != nil {
			return fmt.Errorf("%w; choose another with --temporal-port, --s3-port or --ui-port", err)
		}
		defer taken.Close()
		*port = portOf(taken)
	}
	switch {
	case h.advertise != "":
		h.advertise = strings.Trim(h.advertise, "[]") // an IPv6 address may be given as in a URL
	case h.listen.IsUnspecified():
		h.advertise, err = os.Hostname()
		if err != nil {
			return err
		}
	default:
		h.advertise = h.listen.String()
	}
	saved, err := json.MarshalIndent(h.state, "", "  ")
	if err != nil {
		return err
	}
	if err := h.makeServerCertificate(); err != nil {
		return err
	}
	return writeFile(file, saved)
}

func (s *state) makeKeys() {
	const accessKeyLetters, secretKeyLetters = 20, 40 // as Amazon's keys have
	s.AccessKey = rand.Text()[:accessKeyLetters]
	s.SecretKey = (rand.Text() + rand.Text())[:secretKeyLetters]
	s.UIPassword = rand.Text()
}

// reserve listens on a port, or for 0 on a free one.
func reserve(address netip.Addr, port int) (l net.Listener, err error) {
	const (
		// Linux gives outgoing connections the ports from 32768 on, and one might hold the port at the next start.
		firstPort, endPort = 15000, 32000
		maxTries           = 100 // if so many fail, the address is at fault
	)
	if port != 0 {
		return net.Listen("tcp", hostPort(address.String(), port))
	}
	for range maxTries {
		l, err = reserve(address, firstPort+mathrand.IntN(endPort-firstPort))
		if err == nil {
			break
		}
	}
	return l, err
}

func portOf(l net.Listener) int { return l.Addr().(*net.TCPAddr).Port }

func hostPort(host string, port int) string { return net.JoinHostPort(host, strconv.Itoa(port)) }

// ownAddress is where the head reaches one of its own ports.
func (h *head) ownAddress(port int) string {
	if h.listen.IsUnspecified() {
		return hostPort(loopback.String(), port)
	}
	return hostPort(h.listen.String(), port)
}

// exposed reports whether other machines can connect. S3 and the UI then use TLS, as Temporal always does.
func (h *head) exposed() bool { return !h.listen.IsLoopback() }

func (h *head) url(port int) string {
	if h.exposed() {
		return "https://" + hostPort(h.advertise, port)
	}
	return "http://" + hostPort(h.advertise, port)
}

// announce writes cluster.env, a line for each variable.
func (h *head) announce() error {
	text := "# Access to a bubblescan cluster. Keep this file secret.\n"
	for _, variable := range [][2]string{
		{"TEMPORAL_ADDRESS", hostPort(h.advertise, h.Ports.Temporal)},
		{"TEMPORAL_NAMESPACE", namespace},
		{"TEMPORAL_TLS_SERVER_NAME", serverName},
		{"TEMPORAL_TLS_SERVER_CA_CERT_DATA", strconv.Quote(h.Authority.Certificate)},
		{"TEMPORAL_TLS_CLIENT_CERT_DATA", strconv.Quote(h.Client.Certificate)},
		{"TEMPORAL_TLS_CLIENT_KEY_DATA", strconv.Quote(h.Client.Key)},
		{"AWS_ENDPOINT_URL", h.url(h.Ports.S3)},
		{"AWS_REGION", region},
		{"AWS_ACCESS_KEY_ID", h.AccessKey},
		{"AWS_SECRET_ACCESS_KEY", h.SecretKey},
		{"BUBBLESCAN_S3_CA_DATA", strconv.Quote(h.Authority.Certificate)},
		{"BUBBLESCAN_BUCKET", bucket},
		{"BUBBLESCAN_UI_URL", h.url(h.Ports.UI)},
		{"BUBBLESCAN_UI_USER", uiUser},
		{"BUBBLESCAN_UI_PASSWORD", h.UIPassword},
	} {
		text += strings.Join(variable[:], "=") + "\n"
	}
	file := h.path("cluster.env")
	if err := writeFile(file, []byte(text)); err != nil {
		return err
	}
	fmt.Printf("The head is ready. On each node, run: bubblescan worker --cluster %s\n"+
		"Web UI: %s (its user and password are in that file)\n", file, h.url(h.Ports.UI))
	return nil
}

// writeFile writes a private file, whole or not at all.
func writeFile(name string, data []byte) error {
	f, err := os.OpenFile(name+".partial", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), name)
}
