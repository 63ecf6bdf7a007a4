// Package cluster is the client of a cluster. It reads the cluster file, submits a plan to Temporal,
// uploads the frames, follows the run and fetches its results. Package workflows is the workers' side.
//
// The head is the machine that runs Temporal and the S3 server. Workers write only to S3, so a results
// folder on the user's disk gets a mirror in the cluster's bucket, from which the client fetches the
// results.
package cluster

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// Environment stands for a cluster file when the process's environment has the variables.
const Environment = "env"

// Access is the variables of a cluster file, laid over the environment. The zero Access is the
// environment alone.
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
	variables, err := parseVariables(text)
	if err != nil {
		return nil, fmt.Errorf("%s is no cluster file: %w", file, err)
	}
	return variables, nil
}

// The variables that name an S3 server, by falling precedence, and those that choose its keys.
var (
	endpointNames = []string{"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"}
	keyNames      = []string{
		"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_PROFILE", "AWS_NO_SIGN_REQUEST",
	}
)

// Get returns a variable from the file, or else from the environment, unless the environment's value is
// meant for another server.
func (a Access) Get(name string) string {
	value, given := a[name]
	if !given && !a.hides(name) {
		value = os.Getenv(name)
	}
	if strings.HasSuffix(name, "_DATA") { // a shell that reads the file leaves \n as it is
		return strings.ReplaceAll(value, `\n`, "\n")
	}
	return value
}

// hides reports whether the file keeps out a variable of the environment, so that keys meant for
// one server are never sent to another.
func (a Access) hides(name string) bool {
	switch {
	case strings.HasPrefix(name, "TEMPORAL_"):
		return a["TEMPORAL_ADDRESS"] != ""
	case a["AWS_ACCESS_KEY_ID"] != "":
		return strings.HasPrefix(name, "AWS_")
	case slices.Contains(endpointNames, name):
		return a.endpoint() != ""
	case slices.Contains(keyNames, name):
		return a.namesOtherServer() || a["AWS_PROFILE"] != "" || isYes(a["AWS_NO_SIGN_REQUEST"])
	}
	return false
}

// endpoint returns the S3 server that the file itself names, if any.
func (a Access) endpoint() string { return endpointIn(func(name string) string { return a[name] }) }

func endpointIn(get func(name string) string) string {
	for _, name := range endpointNames {
		if address := get(name); address != "" {
			return strings.ToLower(strings.TrimSuffix(address, "/"))
		}
	}
	return ""
}

func isYes(value string) bool { return strings.EqualFold(value, "yes") }

// namesOtherServer reports whether the file names one S3 server, and the environment another.
func (a Access) namesOtherServer() bool {
	ofEnvironment := endpointIn(os.Getenv)
	return a.endpoint() != "" && ofEnvironment != "" && a.endpoint() != ofEnvironment
}

var errNoKeys = errors.New("no keys were found for the S3 server that the cluster file names: the environment " +
	"names another server, so neither its keys nor the default AWS profile are tried. Add AWS_ACCESS_KEY_ID and " +
	"AWS_SECRET_ACCESS_KEY to the file, or AWS_PROFILE, or for a public bucket AWS_NO_SIGN_REQUEST=yes")

// Open opens a store.
func (a Access) Open(location string) (storage.Store, error) {
	// Without a choice, package storage would take the default profile, which is for the environment's server.
	hasKeys := a.Get("AWS_ACCESS_KEY_ID") != "" || a.Get("AWS_SECRET_ACCESS_KEY") != ""
	hasChoice := hasKeys || a.Get("AWS_PROFILE") != "" || isYes(a.Get("AWS_NO_SIGN_REQUEST"))
	if storepath.IsRemote(location) && a.namesOtherServer() && !hasChoice {
		return nil, errNoKeys
	}
	return storage.Open(location, a.Get)
}
