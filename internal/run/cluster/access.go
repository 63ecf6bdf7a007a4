// Package cluster is the client of a cluster. It reads the cluster file, submits a plan to Temporal,
// uploads the frames, follows the run and fetches its results. Package workflows is the workers' side.
//
// The head is the machine that runs Temporal and the S3 server. Workers write only to S3, so a results
// folder on the user's disk gets a mirror in the cluster's bucket, from which the client fetches the
// results.
package cluster

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// Environment stands for a cluster file when the process's environment has the variables.
const Environment = "env"

// Access is the variables of a cluster file, laid over the environment. The zero Access is the
// environment alone.
type Access map[string]string

// Load reads a cluster file, of lines NAME=VALUE.
func Load(file string) (Access, error) {
	if file == "" || file == Environment {
		return nil, nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("%w; bubblescan-head writes the cluster file once it is ready", err)
	}
	variables, err := parseVariables(text)
	if err != nil {
		return nil, fmt.Errorf("%s is no cluster file: %w", file, err)
	}
	return variables, nil
}

// The variables that name an S3 server, by falling precedence, and those that choose its keys.
var (
	endpointNames = []string{"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"}
	keyNames      = []string{
		"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_PROFILE", "AWS_NO_SIGN_REQUEST",
	}
)

// Get returns a variable from the file, or else from the environment, unless the environment's value is
// meant for another server.
func (a Access) Get(name string) string {
	value, given := a[name]
	if !given && !a.hides(name) {
		value = os.Getenv(name)
	}
	if strings.HasSuffix(name, "_DATA") { // a shell that reads the file leaves \n as it is
		return strings.ReplaceAll(value, `\n`, "\n")
	}
	return value
}

// hides reports whether the file keeps out a variable of the environment, so that keys meant for
// one server are never sent to another.
func (a Access) hides(name string) bool {
	switch {
	case strings.HasPrefix(name, "TEMPORAL_"):
		return a["TEMPORAL_ADDRESS"] != ""
	case a["AWS_ACCESS_KEY_ID"] != "":
		return strings.HasPrefix(name, "AWS_")
	case slices.Contains(endpointNames, name):
		return a.endpoint() != ""
	case slices.Contains(keyNames, name):
		return a.namesOtherServer() || a["AWS_PROFILE"] != "" || isYes(a["AWS_NO_SIGN_REQUEST"])
	}
	return false
}

// endpoint returns the S3 server that the file itself names, if any.
func (a Access) endpoint() string { return endpointIn(func(name string) string { return a[name] }) }

func endpointIn(get func(name string) string) string {
	for _, name := range endpointNames {
		if address := get(name); address != "" {
			return strings.ToLower(strings.TrimSuffix(address, "/"))
		}
	}
	return ""
}

func isYes(value string) bool { return strings.EqualFold(value, "yes") }

// namesOtherServer reports whether the file names one S3 server, and the environment another.
func (a Access) namesOtherServer() bool {
	ofEnvironment := endpointIn(os.Getenv)
	return a.endpoint() != "" && ofEnvironment != "" && a.endpoint() != ofEnvironment
}

// withKeysOf returns the variables with the keys of a later version of the file. Keys for another server are not
// taken, nor those of a file that is half written.
func (a Access) withKeysOf(later Access) Access {
	hasKeys := later["AWS_ACCESS_KEY_ID"] != "" && later["AWS_SECRET_ACCESS_KEY"] != ""
	if a == nil || later.endpoint() != a.endpoint() || !hasKeys && later["AWS_PROFILE"] == "" {
		return a
	}
	renewed := maps.Clone(a)
	for _, name := range keyNames {
		delete(renewed, name)
		if value, given := later[name]; given {
			renewed[name] = value
		}
	}
	return renewed
}

var errNoKeys = errors.New("no keys were found for the S3 server that the cluster file names: the environment " +
	"names another server, so neither its keys nor the default AWS profile are tried. Add AWS_ACCESS_KEY_ID and " +
	"AWS_SECRET_ACCESS_KEY to the file, or AWS_PROFILE, or for a public bucket AWS_NO_SIGN_REQUEST=yes")

// Open opens a store.
func (a Access) Open(location string) (storage.Store, error) {
	// Without a choice, package storage would take the default profile, which is for the environment's server.
	hasKeys := a.Get("AWS_ACCESS_KEY_ID") != "" || a.Get("AWS_SECRET_ACCESS_KEY") != ""
	hasChoice := hasKeys || a.Get("AWS_PROFILE") != "" || isYes(a.Get("AWS_NO_SIGN_REQUEST"))
	if storepath.IsRemote(location) && a.namesOtherServer() && !hasChoice {
		return nil, errNoKeys
	}
	return storage.Open(location, a.Get)
}

// The syntax of a cluster file is that of a .env file. The libraries for those take any $ for a
// reference, also in a secret, and quote the file in their errors.
const (
	// spaces include the no-break space, which comes with text that is copied from a web page.
	spaces  = " \t\v\f\u00a0"
	space   = "[" + spaces + "]"
	lineEnd = space + `*(?:#.*)?(?:\n|$)` // with its comment
)

var (
	emptyLine = regexp.MustCompile(`^` + lineEnd)
	// lineStart captures a name.
	lineStart = regexp.MustCompile(
		`^` + space + `*(?:export` + space + `+)?([\pL\pN_.][\pL\pN_. ]*?)` + space + `*[=:]`)

	// Each of these matches the rest of a line after its start, and captures the value.
	singleQuoted = regexp.MustCompile(`^` + space + `*'((?:\\'|[^'])*)'` + lineEnd)
	doubleQuoted = regexp.MustCompile(`^` + space + `*"((?:\\[\s\S]|[^"\\])*)"` + lineEnd)
	onlyComment  = regexp.MustCompile(`^()` + space + `+#(?:` + space + `.*)?(?:\n|$)`)
	unquoted     = regexp.MustCompile(`^` + space + `*(.*?)(?:` + space + `+#.*|` + space + `*)(?:\n|$)`)

	// These match what may stand for something else in a value.
	specialUnquoted = regexp.MustCompile(`\\\$|` + reference)
	specialQuoted   = regexp.MustCompile(`\\[nr[:punct:] ]|` + reference)

	secretName = regexp.MustCompile(`(KEY|KEY_ID|SECRET|TOKEN|PASSWORD|_DATA)$`)
)

// reference matches $NAME and ${NAME}.
const reference = `\$[A-Z0-9_]+|\$\{[A-Z0-9_]+\}`

// parseVariables reads lines of NAME=VALUE, of which a later one overrides an earlier one.
// No error quotes the text, which holds secrets.
func parseVariables(data []byte) (Access, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	variables := Access{}
	for rest := text; rest != ""; {
		if empty := emptyLine.FindString(rest); empty != "" {
			rest = rest[len(empty):]
			continue
		}
		length, err := variables.assign(rest)
		if err != nil {
			line := 1 + strings.Count(text[:len(text)-len(rest)], "\n")
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		rest = rest[length:]
	}
	return variables, nil
}

// lineEndings also drops the byte-order mark of a file that was appended to another.
var lineEndings = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "")

// decodeText reads UTF-8, and the UTF-16 with a byte-order mark that PowerShell writes.
func decodeText(data []byte) (string, error) {
	text, _, err := transform.String(unicode.BOMOverride(transform.Nop), string(data))
	if err != nil || strings.Contains(text, "\x00") {
		return "", errors.New("it is not plain text; save it as UTF-8")
	}
	return lineEndings.Replace(text), nil
}

// assign sets the variable with which a text begins, and returns the number of bytes that it has read.
func (a Access) assign(text string) (length int, err error) {
	start := lineStart.FindStringSubmatch(text)
	if start == nil {
		return 0, errors.New("each line must be NAME=VALUE")
	}
	name := start[1]
	rest := text[len(start[0]):]

	syntax, special := unquoted, specialUnquoted
	switch trimmed := strings.TrimLeft(rest, spaces); {
	case strings.HasPrefix(trimmed, `'`):
		syntax, special = singleQuoted, nil
	case strings.HasPrefix(trimmed, `"`):
		syntax, special = doubleQuoted, specialQuoted
	case onlyComment.MatchString(rest):
		syntax = onlyComment
	}
	match := syntax.FindStringSubmatch(rest)
	if match == nil {
		return 0, errors.New("a value that begins with a quote must end with it; " +
			"if the quote is part of the value, put the value in quotes of the other kind")
	}
	value := match[1]
	if special != nil {
		value = a.resolve(value, special, secretName.MatchString(name))
	}
	a[name] = value
	return len(start[0]) + len(match[0]), nil
}

var escapes = strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\\`, `\`, `\`, "")

// resolve replaces the escapes in a value, and its references to earlier variables. Any other $ is
// text, and so is one within a secret.
func (a Access) resolve(value string, special *regexp.Regexp, isSecret bool) string {
	return special.ReplaceAllStringFunc(value, func(match string) string {
		if strings.HasPrefix(match, `\`) {
			return escapes.Replace(match)
		}
		earlier, isDefined := a[strings.Trim(match, "${}")]
		if !isDefined || isSecret && match != value {
			return match
		}
		return earlier
	})
}
