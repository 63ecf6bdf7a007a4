export CGO_ENABLED = 0

GENERATOR = internal/numeric/kernel/_gen
MODULES = . $(GENERATOR) deploy/head
LINTER = $(CURDIR)/bin/golangci-lint
APIDIFF = $(CURDIR)/bin/apidiff
PAGE = internal/output/view/page
STORED = cmd/bubblescan/testdata

.PHONY: bench fuzz dist build head image test lint lint-page docs generate check-generated check-fusion check-api record-release

# The commit is stamped here too, since GOFLAGS may turn Go's own stamp off.
COMMIT = $(shell git describe --tags --long --always --dirty 2>/dev/null)
build:
	go build -ldflags "-X github.com/bubblescan/bubblescan/internal/version.release=$(COMMIT)" -o bin/ ./cmd/bubblescan

head:
	go build -C deploy/head -o ../../bin/bubblescan-head .

image: build head
	docker build -f deploy/Dockerfile -t bubblescan .

test:
	go test -timeout 40m ./...

# Every figure of docs/performance.md. Run it on a quiet machine; it takes about 40 minutes, and needs GNU time.
ACCEPTANCE = ../shared/acceptance/check.py
bench: build
	if [ -e $(ACCEPTANCE) ]; then PYTHONDONTWRITEBYTECODE=1 $(ACCEPTANCE) bin/bubblescan speed_default speed_mrif speed_cluttered scale; \
	else echo "The comparison with another implementation needs $(ACCEPTANCE), and is left out."; fi
	go test -p 1 -run '^$$' -bench 'Stages|Checks|Kernel' -benchtime 0.3s ./pipeline ./internal/numeric/kernel
	go test -run '^$$' -bench 'Run|Swarm|Million|Audit' -benchtime 1x -timeout 60m -p 1 ./cmd/bubblescan ./internal/dryrun

# Runs each fuzz test in turn. An input that fails is kept in its package's testdata/fuzz.
FUZZED = internal
FUZZTIME = 20s
# Left to itself, Go spends the whole time on shrinking the first new input of an image file.
fuzz:
	@set -e; grep -roE --include='*_test.go' '^func Fuzz[[:alnum:]_]*' $(FUZZED) | while IFS=': ' read -r file _ name; do \
		echo "$$name"; go test "./$${file%/*}" -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x; \
	done

dist:
	scripts/dist

$(LINTER):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

lint: $(LINTER)
	set -e; for module in $(MODULES); do (cd $$module && go vet ./... && $(LINTER) run ./...); done

# Debian keeps eslint's modules where only Debian's own node looks unasked.
lint-page:
	tsc --project $(PAGE)
	NODE_PATH=/usr/share/nodejs eslint --max-warnings 0 $(PAGE)

$(APIDIFF):
	GOBIN=$(CURDIR)/bin go install golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5

check-api: $(APIDIFF)
	scripts/api check

# Records what this source offers, for the tests of later versions: make record-release NAME=v1.1.0
record-release: $(APIDIFF)
	@test -n "$(NAME)" || { echo "name the release, as in: make record-release NAME=v1.1.0"; exit 2; }
	scripts/api record $(NAME)
	go test ./cmd/bubblescan -run TestRecordOffer -record-offer testdata/releases/$(NAME)/offer.txt
	sha256sum $(STORED)/releases/$(NAME)/* >>$(STORED)/SHA256SUMS

# Rewrites the lists of columns in docs/tables.md from their declarations.
docs:
	go test ./internal/format/table -run TestTheManualListsTheColumns -update-docs

generate:
	go generate ./...

check-generated:
	@set -e; before=$$(cat internal/numeric/kernel/*.* | cksum); go generate ./...; \
	test "$$before" = "$$(cat internal/numeric/kernel/*.* | cksum)" || { echo "generated code was stale; commit the new files"; exit 1; }

# On arm64 Go fuses x*y + z, which rounds differently, unless the product is converted: float64(x*y) + z.
# Every package is checked, also a new one, unless it is named here because it feeds no table.
FEEDS_NO_TABLE = cmd/bubblescan $(addprefix internal/,phantom demo dryrun input/discover run/live) \
	$(addprefix internal/output/,compare export footage picture report view)
EXACT = $(filter-out $(addprefix $(shell go list -m)/,$(FEEDS_NO_TABLE)),$(shell go list ./...))
check-fusion:
	@set -e; listing=$$(mktemp); trap 'rm $$listing' EXIT; GOARCH=arm64 go build -gcflags=-S $(EXACT) 2>$$listing; \
	grep -q FMULD $$listing; ! grep -E '\bFN?M(ADD|SUB)[SD]\b' $$listing
