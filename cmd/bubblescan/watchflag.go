package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"
)

// A watchFlag is the value of --watch[=IDLE].
type watchFlag struct {
	isSet bool
	idle  time.Duration // 0 for ever
}

// forever is the value of --watch without IDLE.
const forever = "forever"

func (f *watchFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().Var(f, "watch", "follow folders that a camera is filling, until Ctrl-C; "+
		"--watch=30s ends after that `IDLE` time without a new frame")
	cmd.Flags().Lookup("watch").NoOptDefVal = forever
}

func (f *watchFlag) Type() string { return "duration" }

func (f *watchFlag) String() string { return "" }

func (f *watchFlag) Set(text string) error {
	*f = watchFlag{isSet: true}
	if text == forever {
		return nil
	}
	idle, err := time.ParseDuration(text)
	switch {
	case err != nil:
		return errors.New("write a time with its unit, such as --watch=30s, --watch=5m or --watch=1h30m")
	case idle <= 0:
		return errors.New("the time must be above zero; --watch alone goes on until Ctrl-C")
	}
	f.idle = idle
	return nil
}

// checkArguments explains an IDLE that has become an argument, since it follows a space.
func (f *watchFlag) checkArguments(args []string) error {
	for _, arg := range args {
		_, asTime := time.ParseDuration(arg)
		_, asNumber := strconv.ParseFloat(arg, 64)
		if !f.isSet || len(args) == 1 || asTime != nil && asNumber != nil {
			continue
		}
		if asTime != nil {
			arg += "s"
		}
		return fmt.Errorf("--watch takes its time after an equals sign, as in --watch=%s", arg)
	}
	return nil
}

func (f *watchFlag) ending() string {
	if f.idle == 0 {
		return "Ctrl-C"
	}
	return fmt.Sprint("no frame comes for ", f.idle)
}
