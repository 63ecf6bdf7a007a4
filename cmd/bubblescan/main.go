// Command bubblescan finds gas bubbles in neutron radiographs of liquid metal.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/version"
)

// The exit statuses.
const (
	exitFailed   = 1
	exitUsage    = 2
	exitDoubtful = 3 // the results are written, but frames failed or, with --strict, there was a warning
)

// A usageError is a fault in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errDoubtful ends a run that finished, and has already named its failed frames or its warnings.
var errDoubtful = errors.New("some frames failed, or there was a warning")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills at once
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	cobra.EnableCommandSorting = false
	started := false // cobra's errors before then are about usage
	root := &cobra.Command{
		Use:   "bubblescan",
		Short: "Find gas bubbles in neutron radiographs of liquid metal",
		Long: `bubblescan turns films of bubbles in liquid metal into Parquet tables.
To see it work without data, try: bubblescan demo

Exit status: 0 done, 1 failed, 2 wrong usage, 3 finished but some frames failed.
With --strict, run and validate also exit with 3 on any warning.
BUBBLESCAN_SIMD=off|avx2|avx512 caps the instruction set; results do not depend on it.`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := cmd.ValidateRequiredFlags(); err != nil {
				return err
			}
			if level := os.Getenv("BUBBLESCAN_SIMD"); level != "" {
				if err := kernel.Cap(level); err != nil {
					return fmt.Errorf("BUBBLESCAN_SIMD: %w", err)
				}
			}
			started = true
			return nil
		},
	}
	root.AddCommand(
		demoCommand(), initCommand(), previewCommand(), runCommand(), workerCommand(), statusCommand(),
		cancelCommand(), runsCommand(), fetchCommand(), cleanCommand(),
		viewCommand(), exportCommand(), reportCommand(), compareCommand(), validateCommand(), inspectCommand(),
	)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errDoubtful):
		return exitDoubtful
	case !started || errors.As(err, new(usageError)) || errors.As(err, new(campaign.SetError)):
		fmt.Fprintf(stderr, "bubblescan: %s\nSee '%s --help'.\n", printable(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	fmt.Fprintln(stderr, "bubblescan:", printable(err.Error()))
	return exitFailed
}

// oneArgument accepts exactly one argument, and names it when it is missing.
func oneArgument(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("give one argument, %s; got %d", what, len(args))
		}
		return nil
	}
}
