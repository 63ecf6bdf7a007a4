package head

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/server/common/cluster"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/membership/static"
	"go.temporal.io/server/common/metrics"
	sqliteplugin "go.temporal.io/server/common/persistence/sql/sqlplugin/sqlite"
	"go.temporal.io/server/common/primitives"
	"go.temporal.io/server/schema/sqlite"
	"go.temporal.io/server/temporal"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/protobuf/types/known/durationpb"
)

const clusterName = "active"

// retention is how long Temporal knows a run after its end, so that the run can be listed and fetched.
const retention = 30 * 24 * time.Hour

func (h *head) serveTemporal(ctx context.Context, ready func()) error {
	if err := h.createDatabase(); err != nil {
		return err
	}
	// Temporal will not start without a user's name, which a container may not have.
	user := cmp.Or(os.Getenv("USER"), uiUser)
	home := cmp.Or(os.Getenv("HOME"), h.dir)
	if err := errors.Join(os.Setenv("USER", user), os.Setenv("HOME", home)); err != nil {
		return err
	}
	cfg := h.temporalConfig()
	// Fixed hosts need no gossip between the services, whose ports would take no credentials.
	frontend := h.ownAddress(h.Ports.Temporal)
	hosts := map[primitives.ServiceName]static.Hosts{
		primitives.FrontendService: static.SingleLocalHost(frontend),
		primitives.WorkerService:   static.SingleLocalHost(frontend), // required, though it is not run
	}
	for _, service := range []primitives.ServiceName{primitives.HistoryService, primitives.MatchingService} {
		free, err := reserve(loopback, 0)
		if err != nil {
			return err
		}
		rpc := config.RPC{GRPCPort: portOf(free), BindOnIP: loopback.String()}
		cfg.Services[string(service)] = config.Service{RPC: rpc}
		hosts[service] = static.SingleLocalHost(free.Addr().String())
		if err := free.Close(); err != nil {
			return err
		}
	}
	services := []string{
		string(primitives.FrontendService),
		string(primitives.HistoryService),
		string(primitives.MatchingService),
	}
	logger := log.BuildZapLogger(log.Config{Level: "error", OutputFile: h.path("temporal.log")})
	server, err := temporal.NewServer(
		temporal.WithConfig(cfg),
		temporal.ForServices(services),
		temporal.WithStaticHosts(hosts),
		temporal.WithDynamicConfigClient(h.settings()),
		temporal.WithChainedFrontendGrpcInterceptors(h.disk.explainStarvation),
		temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler),
		temporal.WithLogger(log.NewZapLogger(logger)),
	)
	if err != nil {
		return err
	}
	if err := server.Start(); err != nil {
		return err
	}
	err = h.awaitTemporal(ctx)
	if err == nil {
		ready()
		<-ctx.Done()
	}
	return errors.Join(err, server.Stop())
}

func database(file string) *config.SQL {
	return &config.SQL{
		PluginName:        sqliteplugin.PluginName,
		DatabaseName:      file,
		ConnectAttributes: map[string]string{"mode": "rwc"},
	}
}

// createDatabase builds the database aside, so that a start that is cut short leaves none.
func (h *head) createDatabase() error {
	file := h.path("temporal.db")
	if _, err := os.Stat(file); err == nil {
		return nil
	}
	fresh := database(file + ".partial")
	if err := errors.Join(os.RemoveAll(fresh.DatabaseName), os.RemoveAll(fresh.DatabaseName+"-journal")); err != nil {
		return err
	}
	fresh.ConnectAttributes["synchronous"] = "off"
	if err := sqlite.SetupSchema(fresh); err != nil {
		return err
	}
	ns, err := sqlite.NewNamespaceConfig(clusterName, namespace, false, nil)
	if err != nil {
		return err
	}
	ns.Detail.Config.Retention = durationpb.New(retention)
	if err := sqlite.CreateNamespaces(fresh, ns); err != nil {
		return err
	}
	content, err := os.ReadFile(fresh.DatabaseName)
	if err != nil {
		return err
	}
	return errors.Join(os.Remove(fresh.DatabaseName), writeFile(file, content))
}

func (h *head) temporalConfig() *config.Config {
	store := database(h.path("temporal.db"))
	// A power cut can then lose the last moments, whose tasks are simply done again.
	store.ConnectAttributes["journal_mode"], store.ConnectAttributes["synchronous"] = "wal", "normal"
	// The client certificate is the credential, on the services' own ports as well.
	mutualTLS := config.GroupTLS{
		Server: config.ServerTLS{
			CertFile:          h.certFile,
			KeyFile:           h.keyFile,
			ClientCAFiles:     []string{h.path("ca.pem")},
			RequireClientAuth: true,
		},
		Client: config.ClientTLS{ServerName: serverName, RootCAFiles: []string{h.path("ca.pem")}},
	}
	return &config.Config{
		Global: config.Global{
			Membership: config.Membership{BroadcastAddress: loopback.String()},
			TLS:        config.RootTLS{Internode: mutualTLS, Frontend: mutualTLS},
		},
		Persistence: config.Persistence{
			DefaultStore: sqliteplugin.PluginName, VisibilityStore: sqliteplugin.PluginName, NumHistoryShards: 1,
			DataStores: map[string]config.DataStore{sqliteplugin.PluginName: {SQL: store}},
		},
		ClusterMetadata: &cluster.Config{
			FailoverVersionIncrement: 10, MasterClusterName: clusterName, CurrentClusterName: clusterName,
			ClusterInformation: map[string]cluster.ClusterInformation{
				clusterName: {Enabled: true, InitialFailoverVersion: 1, RPCAddress: h.ownAddress(h.Ports.Temporal)},
			},
		},
		Services: map[string]config.Service{
			string(primitives.FrontendService): {
				RPC: config.RPC{GRPCPort: h.Ports.Temporal, BindOnIP: h.listen.String()},
			},
		},
		PublicClient: config.PublicClient{HostPort: h.ownAddress(h.Ports.Temporal)},
	}
}

// awaitTemporal waits until a client with the credentials of cluster.env is served.
func (h *head) awaitTemporal(ctx context.Context) error {
	const (
		patience = 2 * time.Minute // for a first start on a busy machine
		pause    = 100 * time.Millisecond
	)
	pair, err := tls.X509KeyPair([]byte(h.Client.Certificate), []byte(h.Client.Key))
	if err != nil {
		return err
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(h.Authority.Certificate))
	mutualTLS := credentials.NewTLS(&tls.Config{
		ServerName:   serverName,
		RootCAs:      roots,
		Certificates: []tls.Certificate{pair},
	})
	target := "passthrough:///" + h.ownAddress(h.Ports.Temporal)
	conn, err := grpc.NewClient(target, grpc.WithNoProxy(), grpc.WithTransportCredentials(mutualTLS))
	if err != nil {
		return err
	}
	defer conn.Close()
	client := workflowservice.NewWorkflowServiceClient(conn)
	for deadline := time.Now().Add(patience); ; time.Sleep(pause) {
		_, err := client.DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{Namespace: namespace})
		if err == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("it does not answer (%w); see %s", err, h.path("temporal.log"))
		}
	}
}

// starvedPatience is enough for a call that only reads, and well short of the 10 s that a client waits.
const starvedPatience = 3 * time.Second

// explainStarvation names the cause when a call of Temporal fails because its database cannot grow.
// Temporal and its client would both repeat the call, and then report only that the time is up.
func (d *disk) explainStarvation(
	ctx context.Context, request any, call *grpc.UnaryServerInfo, handle grpc.UnaryHandler,
) (any, error) {
	isPoll := strings.Contains(call.FullMethod, "/Poll") // it is meant to wait
	if !d.starved.Load() || isPoll {
		return handle(ctx, request)
	}
	ctx, cancel := context.WithTimeout(ctx, starvedPatience)
	defer cancel()
	response, err := handle(ctx, request)
	switch serviceerror.ToStatus(err).Code() {
	case codes.DeadlineExceeded, codes.Unavailable, codes.Internal, codes.Unknown:
		// A client does not repeat a call after this kind of error.
		return nil, serviceerror.NewFailedPrecondition(d.describeStarvation())
	default:
		return response, err
	}
}

// The limits are set for 1,000 slots that finish 300 tasks a second and keep 3,000 polls open.
const (
	// maxCallsPerSecond is for each of Temporal's services. A task and the workflow's step after it take
	// four calls of each, and heartbeats and empty polls come on top. Temporal's defaults start at 1,200.
	maxCallsPerSecond = 10_000
	// maxOpenPolls is for each kind of poll. Temporal's default is 1,200.
	maxOpenPolls = 10_000
	// maxListingsPerSecond is for workers of the second release, which list the open runs every two seconds. It is
	// no higher because each listing is a query of the database that the tasks need too. Temporal's default is 10.
	maxListingsPerSecond = 200
	// maxUnsavedTasks may wait to be written to a queue. Temporal's default of 250 is less than one
	// sequence schedules at once, and a task that is turned away comes back only after a pause.
	maxUnsavedTasks = 10_000
)

// settings returns those in which the head's Temporal differs from a stock server.
func (h *head) settings() dynamicconfig.StaticClient {
	settings := dynamicconfig.StaticClient{
		dynamicconfig.EnableServerVersionCheck.Key():      false, // the head contacts nobody
		dynamicconfig.EnableParentClosePolicyWorker.Key(): false, // the service for system workflows is not run
	}
	if !h.isStock {
		maps.Copy(settings, tuning)
	}
	return settings
}

// tuning suits a single process that serves many workers.
var tuning = dynamicconfig.StaticClient{
	dynamicconfig.MatchingNumTaskqueueReadPartitions.Key():  1,
	dynamicconfig.MatchingNumTaskqueueWritePartitions.Key(): 1,

	// Together these take a dead worker off the list of live ones within half a minute.
	dynamicconfig.MatchingLongPollExpirationInterval.Key(): 15 * time.Second,
	dynamicconfig.PollerHistoryTTL.Key():                   25 * time.Second,

	dynamicconfig.FrontendRPS.Key():                                         maxCallsPerSecond,
	dynamicconfig.FrontendMaxNamespaceRPSPerInstance.Key():                  maxCallsPerSecond,
	dynamicconfig.HistoryRPS.Key():                                          maxCallsPerSecond,
	dynamicconfig.MatchingRPS.Key():                                         maxCallsPerSecond,
	dynamicconfig.FrontendMaxConcurrentLongRunningRequestsPerInstance.Key(): maxOpenPolls,
	dynamicconfig.FrontendMaxNamespaceVisibilityRPSPerInstance.Key():        maxListingsPerSecond,
	dynamicconfig.MatchingOutstandingTaskAppendsThreshold.Key():             maxUnsavedTasks,

	// Zero is no limit. Temporal would renew each connection after five minutes, to spread clients over
	// its servers. There is only one, and on a slow network the handshakes would hold up heartbeats.
	dynamicconfig.KeepAliveMaxConnectionAge.Key(): time.Duration(0),
}
