package main

import (
	"os"

	"github.com/bubblescan/bubblescan/storage"
)

// access is how a command reaches its stores.
type access struct{}

func (a *access) open(location string) (storage.Store, error) {
	return storage.Open(location, os.Getenv)
}
