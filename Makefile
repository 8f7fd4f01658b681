LINT    := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
APIDIFF := golang.org/x/exp/cmd/apidiff@v0.0.0-20261211212107-2c960c75c82f
JDBC    := org.apache.arrow:flight-sql-jdbc-driver:18.3.0

# Where generated benchmark data goes, and where the JOB and LSQB query files are: see docs/yardstick.md.
DATA      ?= $(or $(TMPDIR),/tmp)/trefoil-data
WORKLOADS ?= ../shared/workloads
# What to compare with: a commit for api-check (HEAD by default), a commit or a binary for bench.
BASE ?=

.PHONY: build yardstick test test-jdbc race install-test vet lint cross answers settings bench soak api-check

build: ## bin/engine
	go build -o bin/engine ./cmd/engine

yardstick: ## bin/yardstick, which links DuckDB
	go build -C cmd/yardstick -o ../../bin/yardstick .

test: ## the test suite
	go test -timeout 20m ./...

test-jdbc: ## the server against the real Flight SQL JDBC driver; needs a JDK and Maven
	mvn -B -q dependency:copy -Dartifact=$(JDBC) -DoutputDirectory=bin -Dmdep.stripVersion
	TREFOIL_JDBC_DRIVER=$(CURDIR)/bin/flight-sql-jdbc-driver.jar go test -count 1 -v -run TestJDBC ./cmd/engine

race: ## the same under the race detector, with real plugins
	go test -race -timeout 40m ./...

install-test: ## installed binaries, and a program in another module
	go test -tags install -timeout 20m -run 'Installed|AnotherModule' ./cmd/engine

vet: ## code and tests, for this machine, darwin/arm64 and windows/amd64
	go vet -tags install ./...
	GOOS=darwin GOARCH=arm64 CGO_ENABLED=0 go vet -tags install ./...
	GOOS=windows GOARCH=amd64 CGO_ENABLED=0 go vet -tags install ./...
	go vet -C cmd/yardstick ./...

lint:
	go run $(LINT) run --build-tags install ./...
	cd cmd/yardstick && go run $(LINT) run --config ../../.golangci.yml ./...

cross: ## darwin/arm64 and windows/amd64, without cgo
	GOOS=darwin GOARCH=arm64 CGO_ENABLED=0 go build -o bin/engine-darwin-arm64 ./cmd/engine
	GOOS=windows GOARCH=amd64 CGO_ENABLED=0 go build -o bin/engine-windows-amd64.exe ./cmd/engine

answers: build yardstick ## answers against DuckDB's, on small data
	TREFOIL_ENGINE=$(CURDIR)/bin/engine go test -C cmd/yardstick ./...
	.ci/answers $(DATA) $(WORKLOADS)

settings: build yardstick ## the same under each of the paper's settings
	.ci/answers $(DATA) $(WORKLOADS) settings

bench: build yardstick ## the table in docs/benchmarks.md; ARGS='--rows lsqb' for a part of it
	$(if $(BASE),.ci/base-engine $(BASE) bin/engine-base)
	bin/yardstick bars --engine bin/engine --data $(DATA) --workloads $(WORKLOADS) $(if $(BASE),--against bin/engine-base) $(ARGS)

soak: ## 20,000 queries of 2,000 shapes in one process
	go test -timeout 1h -v -run TestSoak ./engine -soak 20000

api-check: ## fails if the exported Go API has broken since BASE
	.ci/api-check $(or $(BASE),HEAD) $(APIDIFF)
