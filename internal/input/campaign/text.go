package campaign

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

// decodeText reads text as editors save it: UTF-8 or UTF-16, with or without a
// byte-order mark, or Windows-1252, and with any line ending.
func decodeText(data []byte) string {
	from := utf.UTF8BOM
	switch {
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}) || len(data) > 1 && data[0] == 0:
		from = utf.UTF16(utf.BigEndian, utf.UseBOM)
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}) || len(data) > 1 && data[1] == 0:
		from = utf.UTF16(utf.LittleEndian, utf.UseBOM)
	case !utf8.Valid(data):
		from = charmap.Windows1252
	}
	text, _ := from.NewDecoder().Bytes(data) // what cannot be decoded is replaced, without error
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimRight(string(text), "\x1a"))
}

const backslashAdvice = `a backslash within double quotes starts an escape; write a Windows path with forward slashes, or in single quotes as in 'D:\beamtime\run_07'`

var slips = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`=\s*"[^"]*\\`), backslashAdvice},
	{regexp.MustCompile(`^[^#"']*=\s*[-+]?\d+,\d`), "write a decimal point, not a decimal comma"},
	{regexp.MustCompile(`=\s*[“”„‘’]`), `use straight quotes ("), not typographic ones`},
	{regexp.MustCompile(`^[^#"]*[\x{a0}\x{202f}\x{200b}]`), "replace the non-breaking or invisible space by a plain one"},
	{regexp.MustCompile(`^[^#"]*=\s*[\d.]+\s*[a-zA-Zµ]+\s*(#|$)`), "write the number alone; its unit is part of the key"},
	{regexp.MustCompile(`^[^#"]*=\s*\.\d`), "write a digit before the decimal point"},
	{regexp.MustCompile(`^[\w.]+\s*=\s*[\pL/~][^"']*$`), "put text in quotes"},
}

// explainSyntax names the usual slip in a line that does not parse, if it shows one.
func explainSyntax(line, cause string) string {
	for _, slip := range slips {
		if slip.pattern.MatchString(line) && !strings.Contains(cause, "already") {
			return slip.advice
		}
	}
	return cause
}

// locate makes the path of a key absolute.
func locate(folder, key, path string) (string, error) {
	switch {
	case strings.ContainsFunc(path, unicode.IsControl):
		// "D:\new\test" is valid TOML, with a line break and a tab.
		return "", setting.Errorf(key, "= %q holds a control character: %s", path, backslashAdvice)
	case path == "" || storepath.IsRemote(path):
		return path, nil
	case strings.Contains(path, "://"):
		return "", setting.Errorf(key, "must be a path or start with s3://")
	}
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		path = filepath.Join(home, path[2:])
	}
	absolute := func(path string) string {
		if filepath.IsAbs(path) {
			return filepath.Clean(path)
		}
		return filepath.Join(folder, path)
	}
	// A campaign written on one system should work on another: Windows has
	// backslashes, and macOS stores ä as two characters.
	slashed := strings.ReplaceAll(path, `\`, "/")
	for _, spelling := range []string{path, norm.NFC.String(slashed), norm.NFD.String(slashed)} {
		if _, err := os.Stat(absolute(spelling)); err == nil {
			return absolute(spelling), nil
		}
	}
	if len(slashed) > 2 && slashed[1:3] == ":/" && !filepath.IsAbs(path) {
		return "", setting.Errorf(key, "= '%s' is a Windows path, and this is not Windows; give the path on this machine", path)
	}
	return absolute(slashed), nil
}
