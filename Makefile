export CGO_ENABLED = 0

GENERATOR = internal/numeric/kernel/_gen
MODULES = . $(GENERATOR) deploy/head
LINTER = $(CURDIR)/bin/golangci-lint

.PHONY: bench dist build head image test lint generate check-generated check-fusion

build:
	go build -o bin/ ./cmd/bubblescan

head:
	go build -C deploy/head -o ../../bin/bubblescan-head .

image: build head
	docker build -f deploy/Dockerfile -t bubblescan .

test:
	go test -timeout 40m ./...

# On a quiet machine; it takes about a quarter of an hour, and needs GNU time.
bench:
	go test -p 1 -run '^$$' -bench . ./pipeline ./internal/...
	go test -p 1 -run '^$$' -bench . -benchtime 1x -timeout 60m ./cmd/bubblescan ./workflows

dist:
	scripts/dist

$(LINTER):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

lint: $(LINTER)
	set -e; for module in $(MODULES); do (cd $$module && go vet ./... && $(LINTER) run ./...); done

generate:
	go generate ./...

check-generated:
	@set -e; before=$$(cat internal/numeric/kernel/*.* | cksum); go generate ./...; \
	test "$$before" = "$$(cat internal/numeric/kernel/*.* | cksum)" || { echo "generated code was stale; commit the new files"; exit 1; }

# On arm64 Go fuses x*y + z, which rounds differently, unless the product is converted: float64(x*y) + z.
EXACT = ./pipeline ./activities $(addprefix ./internal/,numeric/... science/... format/... input/source)
check-fusion:
	@set -e; listing=$$(mktemp); trap 'rm $$listing' EXIT; GOARCH=arm64 go build -gcflags=-S $(EXACT) 2>$$listing; \
	grep -q FMULD $$listing; ! grep -E '\bFN?M(ADD|SUB)[SD]\b' $$listing
