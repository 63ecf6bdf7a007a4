package head

import (
	"context"
	"crypto/subtle"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"
	uiconfig "github.com/temporalio/ui-server/v2/server/config"
	"github.com/temporalio/ui-server/v2/server/route"
	"github.com/temporalio/ui-server/v2/ui"
)

// serveUI mounts the UI's routes itself, because the UI's own server has no way to ask for a password.
func (h *head) serveUI(ctx context.Context, ready func()) error {
	settings, err := uiconfig.NewConfigProviderWithRefresh(&uiconfig.Config{
		TemporalGRPCAddress: h.ownAddress(h.Ports.Temporal),
		TLS: uiconfig.TLS{
			CaFile: h.path("ca.pem"), CertFile: h.certFile, KeyFile: h.keyFile,
			ServerName: serverName, EnableHostVerification: true,
		},
		DefaultNamespace: namespace, EnableUI: true, DisableNewsFetch: true,
		// A browser sends the password along with any page's request, so the UI only shows.
		DisableWriteActions: true,
	})
	if err != nil {
		return err
	}
	defer settings.Close()
	assets, err := ui.Assets()
	if err == nil {
		assets, err = fs.Sub(assets, "local")
	}
	if err != nil {
		return err
	}
	checkPassword := func(user, password string, c echo.Context) (bool, error) {
		c.Request().Header.Del(echo.HeaderAuthorization) // it is not Temporal's
		return user == uiUser && subtle.ConstantTimeCompare([]byte(password), []byte(h.UIPassword)) == 1, nil
	}
	routes := echo.New()
	routes.Pre(middleware.Recover(), middleware.Secure(), middleware.BasicAuth(checkPassword))
	apiErr := route.SetAPIRoutes(routes, settings, nil)
	pagesErr := route.SetUIRoutes(routes, "", assets, settings)
	if err := errors.Join(apiErr, pagesErr); err != nil {
		return err
	}

	listener, err := net.Listen("tcp", hostPort(h.listen.String(), h.Ports.UI))
	if err != nil {
		return err
	}
	ready()
	server := &http.Server{Handler: routes, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	if h.exposed() {
		err = server.ServeTLS(listener, h.certFile, h.keyFile)
	} else {
		err = server.Serve(listener)
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}
