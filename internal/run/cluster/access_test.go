package cluster

import (
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/joho/godotenv"
	"golang.org/x/text/encoding/unicode"
)

func TestASecretIsReadAsItStands(t *testing.T) {
	for written, want := range map[string]string{
		`ab$CD9ef`:               `ab$CD9ef`,
		`"ab${CD}$(ef)$$"`:       `ab${CD}$(ef)$$`,
		`ab$AWS_REGION`:          `ab$AWS_REGION`,
		`$UNSET`:                 `$UNSET`,
		`'$AWS_REGION \n \$ #"'`: `$AWS_REGION \n \$ #"`,
		`#a#b`:                   `#a#b`,
		`a b  # one # two`:       `a b`,
		` # to be filled in`:     ``,
		`" a # b " # "why"`:      ` a # b `,
		`a\b\nc\`:                `a\b\nc\`,
		`"C:\keys\ca.pem"`:       `C:\keys\ca.pem`,
		`"a\\"`:                  `a\`,
		`'a\'`:                   `a\`,
		`"\"a\""`:                `"a"`,
		`it's"=:`:                `it's"=:`,
		"caf\xe9":                "caf\xe9",
	} {
		got, err := parseVariables([]byte("AWS_REGION=x\nAWS_SECRET_ACCESS_KEY=" + written + "\nLAST='z'\n"))
		if err != nil || got["AWS_SECRET_ACCESS_KEY"] != want || got["LAST"] != "z" {
			t.Errorf("%s is read as %q, error %v", written, got, err)
		}
	}
}

const pem = "-----BEGIN CERTIFICATE-----\nMIIB+/8=\n-----END CERTIFICATE-----\n"

// usualFile has the forms that cluster files have always been allowed.
var usualFile = "# Access to a bubblescan cluster. Keep this file secret.\n" +
	"TEMPORAL_TLS_CLIENT_KEY_DATA=" + strconv.Quote(pem) + "\n" +
	"BUBBLESCAN_S3_CA_DATA='" + pem + "'\n" +
	"TEMPORAL_TLS_CLIENT_CERT_DATA=\"" + pem + "\"\n" + `
HEAD=old
  export HEAD = node7 # a later line counts
TEMPORAL_ADDRESS=$HEAD:7233
AWS_ENDPOINT_URL="https://${HEAD}:9000"
AWS_REGION: us-east-1
MINIO_ROOT_PASSWORD=a\$B
AWS_SECRET_ACCESS_KEY=${MINIO_ROOT_PASSWORD}
AWS_SESSION_TOKEN="a\$B\!\\c"
EMPTY=
BUBBLESCAN_BUCKET=münchen`

func TestUsualFilesAreReadAsGodotenvReadsThemInAnyEncoding(t *testing.T) {
	want, err := godotenv.Unmarshal(usualFile)
	if err != nil {
		t.Fatal(err)
	}
	windows := strings.ReplaceAll(usualFile, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(usualFile)
	for name, text := range map[string]string{
		"plain": usualFile, "CRLF": windows, "UTF-16LE": little, "UTF-16BE": big,
		"with a mark": "\ufeff" + usualFile, "joined": "HEAD=older\n\ufeff" + usualFile,
	} {
		if got, err := parseVariables([]byte(text)); err != nil || !maps.Equal(got, Access(want)) {
			t.Errorf("%s: got %q, error %v; want %q", name, got, err, want)
		}
	}
}

func TestAFaultyLineIsNamedAndNotQuoted(t *testing.T) {
	file := filepath.Join(t.TempDir(), "cluster.env")
	for text, want := range map[string]string{
		"A=1\n\nhunter2\n":        "line 3: each line must be NAME=VALUE",
		"A='1\n2'\nB=\"hunter2\n": "line 3: a value that begins with a quote",
		"A='hunter2'x\n":          "line 1: a value that begins with a quote",
		"A\x00=\x00hunter2\x00\n": "save it as UTF-8",
	} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Load(file)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzVariables(f *testing.F) {
	f.Add(usualFile)
	f.Add(`a$B#"\`)
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = parseVariables([]byte(text)) // must end, and not panic
		if strings.ContainsAny(text, "\r\x00\ufeff") {
			return
		}
		forms := []string{`"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, `$`, `\$`).Replace(text) + `"`}
		if !strings.Contains(text, "'") {
			forms = append(forms, "'"+text+"'")
		}
		for _, form := range forms {
			got, err := parseVariables([]byte("B=1\nA=" + form + "\nC=2"))
			if err != nil || !maps.Equal(got, Access{"A": text, "B": "1", "C": "2"}) {
				t.Errorf("%s is read as %q, error %v", form, got, err)
			}
		}
	})
}
