package main

import (
	"context"
	"log/slog"
	"path/filepath"
	"sync"

	"github.com/spf13/cobra"
	"go.temporal.io/sdk/client"
	_ "golang.org/x/crypto/x509roots/fallback" // for an image that has no certificates

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
	"github.com/bubblescan/bubblescan/workflows"
)

const clusterFlagUsage = "cluster `FILE` that gives access to Temporal and S3"

// access is how a command reaches its stores and its cluster.
type access struct {
	clusterFile string

	mu     sync.Mutex
	loaded cluster.Access
	client client.Client // it lasts as long as the process
}

func (a *access) addClusterFlag(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar(&a.clusterFile, "cluster", "", usage+`; "env" takes the environment`)
}

func (a *access) variables() (_ cluster.Access, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.loaded == nil {
		a.loaded, err = cluster.Load(a.clusterFile)
	}
	return a.loaded, err
}

func (a *access) open(location string) (storage.Store, error) {
	variables, err := a.variables()
	if err != nil {
		return nil, err
	}
	return variables.Open(location)
}

// absoluteClusterFile names the cluster file for later commands, wherever they run.
func (a *access) absoluteClusterFile() string {
	if file, err := filepath.Abs(a.clusterFile); err == nil && a.clusterFile != cluster.Environment && a.clusterFile != "" {
		return file
	}
	return cluster.Environment
}

// submission returns the cluster's runs into a folder on S3.
func (a *access) submission(ctx context.Context, location string) (s workflows.Submission, err error) {
	variables, err := a.variables()
	if err == nil && a.client == nil {
		a.client, err = variables.Dial(ctx, slog.New(slog.DiscardHandler))
	}
	if err != nil {
		return s, err
	}
	folder, err := results.Open(a.open, location)
	return workflows.Submission{Client: a.client, Folder: folder}, err
}
