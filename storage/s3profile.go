package storage

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"
)

const defaultProfile = "default"

// A profile is a named section of the files that Amazon's tools keep.
type profile struct {
	name                        string
	credentialsFile, configFile string
	// onlyFor is set for a profile that the user did not choose. The profile is then refused if it names
	// a server other than this HOST:PORT.
	onlyFor string
}

func locateProfile(name string, getenv func(string) string) profile {
	home, _ := os.UserHomeDir()
	folder := filepath.Join(cmp.Or(getenv("HOME"), home, "/"), ".aws")
	return profile{
		name:            name,
		credentialsFile: cmp.Or(getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(folder, "credentials")),
		configFile:      cmp.Or(getenv("AWS_CONFIG_FILE"), filepath.Join(folder, "config")),
	}
}

// files returns the profile's files, by falling precedence.
func (p profile) files() []string { return []string{p.credentialsFile, p.configFile} }

// version changes when one of the profile's files does.
func (p profile) version() (version string) {
	for _, file := range p.files() {
		if stat, err := os.Stat(file); err == nil {
			version += describe(file, stat).Version
		}
		version += ";"
	}
	return version
}

// A section is the settings of a profile in one file.
type section struct {
	profile, file string
	settings      map[string]string
}

func (s section) String() string { return fmt.Sprintf("the AWS profile %q in %s", s.profile, s.file) }

// iniOptions read a file as Amazon's tools do, to which #, ; and \ may be part of a secret.
var iniOptions = ini.LoadOptions{InsensitiveKeys: true, SpaceBeforeInlineComment: true, IgnoreContinuation: true}

// sections returns at least one section, by falling precedence. Its errors never wrap
// fs.ErrNotExist, which would say that an object is absent.
func (p profile) sections() (sections []section, err error) {
	for _, file := range p.files() {
		text, err := os.ReadFile(file)
		if isAbsent(err) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("the AWS profile %q cannot be read: %w", p.name, err)
		}
		parsed, err := ini.LoadSources(iniOptions, text)
		if err != nil { // the parser's message would quote a line, which may be a secret
			return nil, fmt.Errorf("%s is damaged: each line must be [PROFILE] or NAME = VALUE", file)
		}
		headings := []string{p.name, "profile " + p.name}
		if file == p.configFile { // where the second form is the proper one
			slices.Reverse(headings)
		}
		for _, heading := range headings {
			if found, err := parsed.GetSection(heading); err == nil {
				sections = append(sections, section{p.name, file, found.KeysHash()})
			}
		}
	}
	if len(sections) == 0 {
		return nil, fmt.Errorf("there is no AWS profile %q in %s or %s", p.name, p.credentialsFile, p.configFile)
	}
	return sections, nil
}

// firstWith returns the first section that has any of some settings.
func firstWith(sections []section, names ...string) (section, bool) {
	for _, s := range sections {
		for _, name := range names {
			if s.settings[name] != "" {
				return s, true
			}
		}
	}
	return section{}, false
}

// lookUp returns the profile's keys, and says where they are from. The transport is for single sign-on.
func (p profile) lookUp(transport http.RoundTripper) (value credentials.Value, origin string, err error) {
	sections, err := p.sections()
	if err != nil {
		return value, "", err
	}
	if s, ok := firstWith(sections, "endpoint_url"); ok && !p.mayBeFor(s.settings["endpoint_url"]) {
		return value, "", fmt.Errorf("%s has the endpoint_url of another server", s)
	}
	role, hasRole := firstWith(sections, "role_arn")
	if s, ok := firstWith(sections, "aws_access_key_id", "aws_secret_access_key"); ok {
		origin = s.String()
		if hasRole {
			origin += ", whose role_arn bubblescan does not assume,"
		}
		value, err = s.writtenKeys()
		return value, origin, err
	}
	if hasRole {
		return value, "", fmt.Errorf("%s has role_arn, and bubblescan assumes no role; %s", role, p.exportAdvice())
	}
	for _, way := range indirectWays {
		if s, ok := firstWith(sections, way.settings...); ok {
			value, err = s.indirectKeys(transport)
			if err != nil {
				err = fmt.Errorf("%s got no keys from %s (%s); %s", s, way.name, err.Error(), p.exportAdvice())
			}
			return value, s.String(), err
		}
	}
	return value, "", fmt.Errorf("%s has no aws_access_key_id and aws_secret_access_key", sections[0])
}

// mayBeFor reports whether the profile may be used, given the address of its own server.
func (p profile) mayBeFor(endpoint string) bool {
	address, err := url.Parse(endpoint)
	return p.onlyFor == "" || err == nil && strings.EqualFold(address.Host, p.onlyFor)
}

func (p profile) exportAdvice() string {
	return fmt.Sprintf("set the variables that this prints: aws configure export-credentials --format env --profile %q",
		p.name)
}

// writtenKeys returns the keys that stand in the section.
func (s section) writtenKeys() (credentials.Value, error) {
	value := credentials.Value{
		AccessKeyID:     s.settings["aws_access_key_id"],
		SecretAccessKey: s.settings["aws_secret_access_key"],
		SessionToken:    s.settings["aws_session_token"],
		SignerType:      credentials.SignatureV4,
	}
	switch {
	case value.AccessKeyID == "":
		return value, fmt.Errorf("%s has aws_secret_access_key without aws_access_key_id", s)
	case value.SecretAccessKey == "":
		return value, fmt.Errorf("%s has aws_access_key_id without aws_secret_access_key", s)
	}
	return value, nil
}

// indirectWays are those in which minio-go gets keys that do not stand in the file.
var indirectWays = []struct {
	name     string
	settings []string // any of which chooses the way
}{
	{"single sign-on", []string{"sso_role_name", "sso_session", "sso_start_url"}},
	{"its credential_process", []string{"credential_process"}},
}

// indirectKeys returns the keys that one of indirectWays gives.
func (s section) indirectKeys(transport http.RoundTripper) (credentials.Value, error) {
	provider := credentials.FileAWSCredentials{Filename: s.file, Profile: s.profile}
	value, err := provider.RetrieveWithCredContext(&credentials.CredContext{Client: &http.Client{Transport: transport}})
	switch {
	case err != nil && len(strings.Fields(s.settings["credential_process"])) == 1:
		return value, errors.New("the command needs at least one argument")
	case err == nil && (value.AccessKeyID == "" || value.SecretAccessKey == ""):
		return value, errors.New("the answer lacks AccessKeyId or SecretAccessKey")
	}
	return value, err
}
