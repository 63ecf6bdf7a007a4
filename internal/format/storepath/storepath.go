// Package storepath handles locations: paths on a disk, and addresses of the form s3://BUCKET/NAME.
package storepath

import (
	"encoding/hex"
	"path"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// UnsafeInName is a regular expression for a character that Windows or Unix refuses in a name, or for the sign with
// which an export escapes those.
const UnsafeInName = `[\x00-\x1f<>:"/\\|?*%]`

// IsRemote reports whether a location is on S3.
func IsRemote(location string) bool { return strings.HasPrefix(location, "s3://") }

// Join returns the location of a name within a location.
func Join(location, name string) string {
	if IsRemote(location) {
		return strings.TrimSuffix(location, "/") + "/" + name
	}
	return filepath.Join(location, filepath.FromSlash(name))
}

// Split returns the folder of a location and its name there. At the top, the name is empty.
func Split(location string) (folder, name string) {
	if rest, ok := strings.CutPrefix(location, "s3://"); ok {
		rest = strings.Trim(rest, "/")
		if !strings.Contains(rest, "/") { // a bucket
			return location, ""
		}
		return "s3://" + path.Dir(rest), path.Base(rest)
	}
	clean := filepath.Clean(location)
	if filepath.Dir(clean) == clean {
		return location, ""
	}
	return filepath.Dir(clean), filepath.Base(location)
}

// Escape lets a name that is not UTF-8, as on a disk from an old system, pass through JSON.
func Escape(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	return "\x00" + hex.EncodeToString([]byte(name))
}

// Unescape undoes Escape.
func Unescape(text string) string {
	if digits, ok := strings.CutPrefix(text, "\x00"); ok {
		name, _ := hex.DecodeString(digits)
		return string(name)
	}
	return text
}

// Fold gives one spelling to names that are the same to Windows or macOS. Both ignore letter case,
// and macOS may store ä as two characters.
func Fold(name string) string { return strings.ToLower(Compose(name)) }

// Compose gives one spelling to names that look the same, whether ä is one character in them or two.
func Compose(name string) string { return norm.NFC.String(name) }

// IsGlob reports whether a name has a character that is special in a glob.
func IsGlob(name string) bool { return strings.ContainsAny(name, "*?[") }
