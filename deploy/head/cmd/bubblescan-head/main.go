// Command bubblescan-head runs all that a bubblescan cluster needs besides its
// workers: the Temporal server on SQLite, its web UI, and an S3 server on a
// directory. It needs no root, container or database.
package main

import "github.com/bubblescan/bubblescan/deploy/head/internal/head"

func main() { head.Main() }
