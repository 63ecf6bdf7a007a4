package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/output/view"
)

type viewOptions struct {
	access
	port  int
	edits string
}

func viewCommand() *cobra.Command {
	var o viewOptions
	cmd := &cobra.Command{
		Use:   "view RESULTS",
		Short: "Show the results over the frames, in a browser",
		Long: `Show the results over the frames, in a browser: any frame, with outlines and tracks on it.
While a run is watching, the page follows its latest frames. The page also has a ruler, and
drops, cuts and joins tracks. It saves those edits in a file for the next run, and writes no other.

view prints an address, and serves it until Ctrl-C. Only this machine can reach it, and only with
the token in the address. From another machine, use the SSH tunnel that view suggests.`,
		Example: `  bubblescan view results
  bubblescan view s3://bucket/results --cluster cluster.env --port 8040`,
		Args: oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return o.serve(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().IntVar(&o.port, "port", 0, "port on 127.0.0.1 to listen on (default: any free one)")
	cmd.Flags().StringVar(&o.edits, "edits", "",
		"`FILE` to save edits in (default: that of the key edits, or edits.toml beside the campaign file)")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

// serve starts no browser: that would put the token in the list of processes, for all users to read.
func (o *viewOptions) serve(ctx context.Context, location string, out, messages io.Writer) error {
	if o.port < 0 || o.port > math.MaxUint16 {
		return usagef("--port must be from 0 to %d, not %d", math.MaxUint16, o.port)
	}
	folder, err := o.caughtUp(ctx, location, messages)
	if err != nil {
		return err
	}
	if storepath.IsRemote(location) {
		folder.Cache = sealed.NewCache() // a jump to another frame would else cost a request for each column
	}
	listener, err := view.Listen(o.port)
	if err != nil {
		return fmt.Errorf("%w; choose another --port, or leave it out", err)
	}
	defer listener.Close()
	slow := time.AfterFunc(time.Second, func() { fmt.Fprintln(messages, "Verifying the tables' checksums.") })
	server, err := view.Open(ctx, o.open, folder)
	slow.Stop()
	if err != nil {
		return err
	}
	if o.edits != "" {
		if server.EditsPath, err = filepath.Abs(o.edits); err != nil {
			return err
		}
	}
	fmt.Fprintln(messages, "Open this address in a browser. "+
		"Whoever on this machine has it can see the results, and save edits.")
	fmt.Fprintln(out, server.Address(listener))
	say(messages, "From another machine, first run there: %s\nCtrl-C stops the viewer.", tunnelCommand(listener))
	return server.Serve(ctx, listener)
}

// tunnelCommand returns the command that gives another machine the listener, under the same address.
func tunnelCommand(listener net.Listener) string {
	host, err := os.Hostname()
	if err != nil {
		host = "HOST"
	}
	port := listener.Addr().(*net.TCPAddr).Port
	return fmt.Sprintf("ssh -N -L %d:127.0.0.1:%[1]d %s", port, shellWord(host))
}
