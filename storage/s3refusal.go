package storage

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
)

// ErrRefused is wrapped by the error of a request that fails whichever object it is for: the keys are wrong or
// have expired, the region or the clock is wrong, or the server's certificate is not trusted. Such an error wraps
// ErrUnavailable too, but lasts until a person acts.
var ErrRefused = errors.New("the store refuses all requests")

// A refusal is an ErrRefused and an ErrUnavailable, in words that say what to do.
type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{ErrRefused, ErrUnavailable, r.error} }

func refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// The codes of Amazon's list of errors, and of MinIO's, by their cause.
var (
	// MinIO answers with InvalidTokenId, or with InvalidAccessKeyId once it has purged the keys.
	expiredCodes  = []string{"ExpiredToken", "TokenRefreshRequired", "InvalidToken", "InvalidTokenId"}
	wrongKeyCodes = []string{
		"InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidSecurity", "AccountProblem", "AllAccessDisabled",
	}
	regionCodes = []string{
		"AuthorizationHeaderMalformed", "PermanentRedirect", "IllegalLocationConstraintException", "InvalidRegion",
	}
)

const (
	// noKeysCode is that of keys which have expired, and could not be renewed. No server gives it.
	noKeysCode = "NoKeys"
	// bareBadRequest is minio-go's code for the status 400 without a body, as Amazon answers a HEAD with expired keys.
	bareBadRequest = "400 Bad Request"
)

// isRejection reports whether an error is an answer that may be about the keys or the signature.
func isRejection(err error) bool {
	response := minio.ToErrorResponse(err)
	statuses := []int{http.StatusMovedPermanently, http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}
	if lackOfRoom(response, "") != nil || isCutOff(response) {
		return false
	}
	return slices.Contains(statuses, response.StatusCode) || response.Code == noKeysCode
}

// attempt makes a request. After a rejection it looks the keys up again, and finds out whether the rejection is
// about the object.
func (s *s3) attempt(ctx context.Context, request func() error) error {
	err := request()
	if !isRejection(err) {
		return err
	}
	s.keys.renew()
	if err = request(); !isRejection(err) {
		return err
	}
	if minio.ToErrorResponse(err).Code != bareBadRequest && s.refusalIn(err) != nil {
		return err
	}
	// AccessDenied may be about one object or about all, and the answer to a HEAD has no body to name its cause.
	// The answer to a listing tells.
	switch listErr := s.listOne(ctx); {
	case listErr == nil:
		return request() // the keys may have been put right a moment ago
	case isRejection(listErr) && s.refusalIn(listErr) == nil:
		return refusal{s.denial(minio.ToErrorResponse(listErr))}
	default:
		return listErr
	}
}

// causeOfHangUp returns the error of a Put, or else the refusal that has caused it. A server that refuses a large
// object may hang up before its answer can be read.
func (s *s3) causeOfHangUp(ctx context.Context, err error) error {
	failure, isOfNetwork := errors.AsType[*url.Error](err)
	if !isOfNetwork || failure.Timeout() {
		return err
	}
	if listErr := s.listOne(ctx); s.refusalIn(listErr) != nil {
		return listErr
	}
	return err
}

// listOne asks for the first name in the store.
func (s *s3) listOne(ctx context.Context) error {
	first := minio.ListObjectsOptions{Prefix: s.key(""), MaxKeys: 1}
	for object := range s.client.ListObjectsIter(ctx, s.bucket, first) {
		return object.Err
	}
	return nil
}

// refusalIn returns a refusal if an error by itself shows that it is one, and otherwise nil. A server's message is
// left out, because it may quote the key.
func (s *s3) refusalIn(err error) error {
	host := s.client.EndpointURL().Host
	response := minio.ToErrorResponse(err)
	untrusted, isUntrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, isOfNetwork := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, ErrRefused):
		return err
	case isUntrusted:
		return refusef("the certificate of %s is refused (%w); name its authority in AWS_CA_BUNDLE, "+
			"and check the name in AWS_ENDPOINT_URL and this machine's clock", host, untrusted.Err)
	case isOfNetwork && network.Op == "remote error" && strings.Contains(network.Error(), "certificate"):
		return refusef("%s asks for a client's certificate (%w), and bubblescan sends none to S3", host, network.Err)
	case response.Code == noKeysCode:
		return refusef("%s", response.Message)
	case response.Code == "RequestTimeTooSkewed" || skewMessage.MatchString(response.Message):
		return refusef("this machine's clock differs too much from that of %s (%s); set both right, as with NTP",
			host, response.Code)
	case slices.Contains(regionCodes, response.Code) || response.StatusCode == http.StatusMovedPermanently:
		return s.wrongRegion(response)
	case slices.Contains(expiredCodes, response.Code) || response.Code == bareBadRequest:
		return refusef("%w: the S3 keys have expired, or their token is wrong (%s); %s",
			fs.ErrPermission, response.Code, s.keys.renewalAdvice())
	case slices.Contains(wrongKeyCodes, response.Code) || response.StatusCode == http.StatusUnauthorized:
		return refusal{s.denial(response)}
	}
	return nil
}

var (
	// skewMessage matches what some servers say of a wrong clock under the code of a wrong key.
	skewMessage = regexp.MustCompile(`^(Signature expired|Signature not yet current|Request is not valid yet)`)
	// expectedRegion finds the region in the message of a server that has no element for it.
	expectedRegion = regexp.MustCompile(`expecting ['"]([\w-]+)['"]`)
)

func (s *s3) wrongRegion(response minio.ErrorResponse) error {
	right := response.Region
	if match := expectedRegion.FindStringSubmatch(response.Message); match != nil {
		right = match[1]
	}
	if right == "" || right == s.region {
		return refusef("the bucket takes no requests for the region %q (%s); check AWS_REGION and AWS_ENDPOINT_URL",
			s.region, response.Code)
	}
	return refusef("the bucket is in the region %q, not in %q; set AWS_REGION=%[1]s", right, s.region)
}

// denial returns the error for keys that the server does not take, or that may not do what was asked.
func (s *s3) denial(response minio.ErrorResponse) error {
	advice := "check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
	if origin := s.keys.current.Load().origin; origin != "" {
		advice += "; without them, " + origin
	}
	return fmt.Errorf("%w (%s); %s", fs.ErrPermission, response.Code, advice)
}
