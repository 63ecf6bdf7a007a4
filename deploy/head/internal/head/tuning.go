package head

import (
	"time"

	"go.temporal.io/server/common/dynamicconfig"
)

// The limits are set for 1,000 slots that finish 300 tasks a second and keep 3,000 polls open.
const (
	// maxCallsPerSecond is for each of Temporal's services. A task and the workflow's step after it take
	// four calls of each, and heartbeats and empty polls come on top. Temporal's defaults start at 1,200.
	maxCallsPerSecond = 10_000
	// maxOpenPolls is for each kind of poll. Temporal's default is 1,200.
	maxOpenPolls = 10_000
	// maxListingsPerSecond lets 100 workers list the open runs twice a second. It is no higher because
	// each listing is a query of the database that the tasks need too. Temporal's default is 10.
	maxListingsPerSecond = 200
	// maxUnsavedTasks may wait to be written to a queue. Temporal's default of 250 is less than one
	// sequence schedules at once, and a task that is turned away comes back only after a pause.
	maxUnsavedTasks = 10_000
)

// tuning suits a single process that contacts nobody.
var tuning = dynamicconfig.StaticClient{
	dynamicconfig.EnableServerVersionCheck.Key():            false,
	dynamicconfig.EnableParentClosePolicyWorker.Key():       false, // the service for system workflows is not run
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
