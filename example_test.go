package bubblescan_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/bubblescan/bubblescan"
)

func ExampleRun() {
	folder, err := os.MkdirTemp("", "results-")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()

	// The campaign has one bubble in four frames, and a sequence for each of the two methods.
	ctx := context.Background()
	options := bubblescan.RunOptions{Set: []string{"bubble_diameter_mm=7"}}
	results, err := bubblescan.Run(ctx, "cmd/bubblescan/testdata/format1/campaign.toml", folder, options)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("verdict:", results.Verdict)
	for row, err := range results.Trajectories(ctx) {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("%s: track %d rises at %.2f m/s\n", row.Sequence, row.Track, *row.RiseSpeedMMS/1000)
	}
	// Output:
	// verdict: good
	// fit: track 0 rises at 0.14 m/s
	// mrif: track 0 rises at 0.14 m/s
}

func ExampleOpen() {
	ctx := context.Background()
	results, err := bubblescan.Open(ctx, "cmd/bubblescan/testdata/results-1ad239f")
	if err != nil {
		log.Fatal(err)
	}
	rows := map[string]int{}
	for row, err := range results.Bubbles(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		rows[row.Sequence]++
	}
	for _, o := range results.Outcomes[:3] {
		fmt.Printf("%s: %s; bubbles %d, failed frames %d, warnings %d\n",
			o.Sequence, o.Verdict, rows[o.Sequence], o.FramesFailed, len(o.Warnings))
	}
	// Output:
	// fit: check; bubbles 69, failed frames 1, warnings 4
	// fit-speed-attenuation: check; bubbles 67, failed frames 1, warnings 3
	// large-fit: check; bubbles 14, failed frames 0, warnings 1
}
