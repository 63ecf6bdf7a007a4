package headtest_test

import (
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/headtest"
)

func startWithFlags(t *testing.T, flags ...string) *headtest.Head {
	head := headtest.New(t, t.TempDir())
	head.Command = func(program string, args ...string) *exec.Cmd {
		return exec.Command(program, append(args, flags...)...)
	}
	head.Restart()
	return head
}

// verifiesFor checks the certificate of S3 and the UI as a client would that reached them by each host.
// The file is read, because those servers use TLS only beyond loopback.
func verifiesFor(t *testing.T, head *headtest.Head, hosts ...string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(head.Dir, "server.pem"))
	must(t, err)
	block, _ := pem.Decode(text)
	certificate, err := x509.ParseCertificate(block.Bytes)
	must(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(head.Access["BUBBLESCAN_S3_CA_DATA"]))
	for _, host := range hosts {
		if _, err := certificate.Verify(x509.VerifyOptions{DNSName: host, Roots: roots}); err != nil {
			t.Errorf("%s: %v", host, err)
		}
	}
	for _, stranger := range []string{"other.example", "192.0.2.200", "0.0.0.0"} {
		if certificate.VerifyHostname(stranger) == nil {
			t.Errorf("the certificate is valid for %s", stranger)
		}
	}
}

func interfaceAddresses(t *testing.T) []string {
	t.Helper()
	addresses, err := net.InterfaceAddrs()
	must(t, err)
	var hosts []string
	for _, address := range addresses {
		hosts = append(hosts, address.(*net.IPNet).IP.String())
	}
	return hosts
}

func TestTheCertificateHasEveryAddressOfTheMachineAndWhatIsAdvertised(t *testing.T) {
	t.Parallel()
	own, err := os.Hostname()
	must(t, err)
	machine := []string{own, "localhost", "127.0.0.1", "::1"}
	// These hosts are only written into the certificate and the cluster file. Nothing connects to them.
	for advertised, hosts := range map[string][]string{
		"198.51.100.7":       {"198.51.100.7"},
		"[2001:db8::7]":      {"2001:db8::7"},
		"Login.Lab.example.": {"login.lab.example", "login"},
	} {
		before := interfaceAddresses(t)
		head := startWithFlags(t, "--advertise", advertised)
		// Containers bring and take addresses at any time. The head saw those that were there before and after.
		lasting := slices.DeleteFunc(interfaceAddresses(t), func(address string) bool {
			return !slices.Contains(before, address)
		})
		verifiesFor(t, head, slices.Concat(machine, lasting, hosts)...)
		if _, _, err := net.SplitHostPort(head.Access["TEMPORAL_ADDRESS"]); err != nil {
			t.Error(err)
		}
		head.Kill()
	}
}

func TestTheCertificateHasTheShortAndTheFullHostName(t *testing.T) {
	t.Parallel()
	// The head gets a host name and a hosts file in namespaces of its own, so the machine keeps its own.
	headtest.NeedRoot(t, "unshare", "--uts", "--mount", "true")
	const script = `hostname "$1" && mount --bind "$2" /etc/hosts && shift 2 && exec "$@"`
	for name, hosts := range map[string]string{
		"node7.lab.example": "127.0.0.1 localhost node7-ib.lab.example\n",
		"node7":             "127.0.0.1 localhost node7-ib.lab.example\n127.0.1.1 node7.lab.example node7\n",
	} {
		hostsFile := filepath.Join(t.TempDir(), "hosts")
		must(t, os.WriteFile(hostsFile, []byte(hosts), 0o600))
		head := headtest.New(t, t.TempDir())
		head.Command = func(program string, args ...string) *exec.Cmd {
			isolated := []string{"--uts", "--mount", "sh", "-c", script, "sh", name, hostsFile, program}
			return exec.Command("unshare", append(isolated, args...)...)
		}
		head.Restart()
		verifiesFor(t, head, "node7", "node7.lab.example", "node7-ib", "node7-ib.lab.example")
		head.Kill()
	}
}

func TestTheHeadServesOnIPv6AndOnAnAddressThatNoInterfaceLists(t *testing.T) {
	for _, address := range []string{"::1", "127.0.0.2"} {
		t.Run(address, func(t *testing.T) {
			t.Parallel()
			listener, err := net.Listen("tcp", net.JoinHostPort(address, "0"))
			if err != nil {
				t.Skip("this machine lacks the address:", err)
			}
			must(t, listener.Close())
			head := startWithFlags(t, "--listen", address)
			verifiesFor(t, head, address)
			startWorkflow(t, dial(t, head.Access), "any")
			must(t, storeio.Write(t.Context(), openBucket(t, head.Access), "any", []byte("any")))

			page := head.Access["BUBBLESCAN_UI_URL"] + "/api/v1/namespaces/default/workflows"
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, page, nil)
			must(t, err)
			request.SetBasicAuth(head.Access["BUBBLESCAN_UI_USER"], head.Access["BUBBLESCAN_UI_PASSWORD"])
			response, err := http.DefaultClient.Do(request)
			must(t, err)
			defer response.Body.Close()
			if response.StatusCode != http.StatusOK {
				t.Errorf("the UI answers %s", response.Status)
			}
		})
	}
}
