package head

import (
	"context"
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
