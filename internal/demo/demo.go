// Package demo draws small campaigns whose truth is known, for a user who has no frames yet.
package demo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

// campaignName is that of the campaign file in a demo's folder.
const campaignName = "campaign.toml"

// mark starts the campaign file, and tells a later demo that it may overwrite the folder.
const mark = "# Drawn by bubblescan demo.\n"

// Prepare makes a folder for a demo, or checks that it holds nothing of the user's.
func Prepare(folder string) error {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return os.MkdirAll(folder, 0o777)
	}
	earlier, _ := os.ReadFile(filepath.Join(folder, campaignName))
	if len(entries) > 0 && !strings.HasPrefix(string(earlier), mark) {
		return fmt.Errorf("%s holds other files, which the demo might overwrite; name a new or empty folder", folder)
	}
	return err
}

// start writes the campaign file, whose name it returns, and the dark and the flat.
func start(folder, text string, camera phantom.Camera) (string, error) {
	file := filepath.Join(folder, campaignName)
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		return "", err
	}
	return file, camera.WriteCalibration(folder)
}
