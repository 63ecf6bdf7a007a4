package storage

import (
	"context"
	"net/http"

	"github.com/minio/minio-go/v7"
)

// Versioning returns the bucket's state of versioning: "Enabled", "Suspended", or "" if it never had any. Unless
// it is "", a Delete may free no space. It is no part of Store, since a disk keeps no versions.
func (s *s3) Versioning(ctx context.Context) (state string, err error) {
	err = s.retry(ctx, "ask for the versioning of", "", func() error {
		configuration, err := s.client.GetBucketVersioning(ctx, s.bucket)
		state = configuration.Status
		if minio.ToErrorResponse(err).StatusCode == http.StatusNotImplemented { // a server without versions
			return nil
		}
		return err
	})
	return state, err
}
