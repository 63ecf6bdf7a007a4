package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// askForScale adds to the --set arguments the two values that no file tells.
func askForScale(ctx context.Context, sets []string, in io.Reader, messages io.Writer) ([]string, error) {
	var missing []string
	answers := bufio.NewScanner(in)
	for _, q := range []question{
		{key: "pixel_size_mm", text: "Size of a pixel at the sample, in mm"},
		{key: "frame_rate_hz", text: "Frames per second"},
	} {
		if slices.ContainsFunc(sets, q.isAnsweredBy) {
			continue
		}
		if !isTerminal(in) {
			missing = append(missing, "--set "+q.key+"=NUMBER")
			continue
		}
		value, err := q.ask(ctx, answers, messages)
		if err != nil {
			return nil, err
		}
		sets = append(sets, fmt.Sprint(q.key, "=", value))
	}
	if len(missing) > 0 {
		return nil, usagef("the files do not tell the scale, so nothing was written; add %s",
			strings.Join(missing, " "))
	}
	return sets, nil
}

// A question asks for the value of a campaign key.
type question struct{ key, text string }

func (q question) isAnsweredBy(set string) bool {
	return strings.HasPrefix(strings.ReplaceAll(set, " ", ""), q.key+"=")
}

// ask repeats the question until the answer is a positive number.
func (q question) ask(ctx context.Context, answers *bufio.Scanner, messages io.Writer) (float64, error) {
	for {
		fmt.Fprint(messages, q.text, ": ")
		// Reading cannot be interrupted, and Ctrl-C must end the wait.
		answered := make(chan bool, 1)
		go func() { answered <- answers.Scan() }()
		select {
		case <-ctx.Done():
			return 0, errors.New("stopped; nothing was written")
		case ok := <-answered:
			if !ok {
				return 0, usagef("%s is missing", q.key)
			}
		}
		if value, err := strconv.ParseFloat(strings.TrimSpace(answers.Text()), 64); err == nil && value > 0 {
			return value, nil
		}
		fmt.Fprintln(messages, "Give a number above 0, with a decimal point and no unit.")
	}
}
