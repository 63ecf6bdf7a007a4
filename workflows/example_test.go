package workflows_test

import (
	"context"
	"log"
	"os"
	"os/signal"

	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/storage"
	"github.com/bubblescan/bubblescan/workflows"
)

// A program that does a cluster's work until Ctrl-C. The variables are those of a cluster file.
func ExampleWorker() {
	// The Temporal of bubblescan-head also demands a certificate: set ConnectionOptions.TLS for it.
	temporal, err := client.Dial(client.Options{HostPort: os.Getenv("TEMPORAL_ADDRESS")})
	if err != nil {
		log.Fatal(err)
	}
	defer temporal.Close()

	open := func(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }
	worker := workflows.Worker{Client: temporal, Activities: activities.New(open), Share: []string{"/shared/beamtime"}}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := worker.Run(ctx); err != nil {
		log.Print(err)
	}
}
