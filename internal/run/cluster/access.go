// Package cluster is the client of a cluster. It reads the cluster file, submits a plan to Temporal,
// uploads the frames, follows the run and fetches its results. Package workflows is the other side.
package cluster

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/joho/godotenv"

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
	ofOwnTemporal := strings.HasPrefix(name, "TEMPORAL_") && a["TEMPORAL_ADDRESS"] != ""
	ofOwnS3 := strings.HasPrefix(name, "AWS_") && a["AWS_ACCESS_KEY_ID"] != ""
	if !given && !ofOwnTemporal && !ofOwnS3 {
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
