package cluster

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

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
