// Command head is bubblescan-head, for `go build -C deploy/head -o FILE .`. To install the program
// under its own name, use cmd/bubblescan-head.
package main

import "github.com/bubblescan/bubblescan/deploy/head/internal/head"

func main() { head.Main() }
