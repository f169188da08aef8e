GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS = -s -w -X main.version=$(VERSION)
export CGO_ENABLED ?= 0

.PHONY: build install dist cross demo paper quality test test-long test-race test-slurm test-kills test-ports lint clean

build:
	$(GO) build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/cdbn

# Installs in GOBIN, which is ~/go/bin by default, or in PREFIX/bin if that is given.
install:
ifdef PREFIX
	$(GO) build -ldflags '$(LDFLAGS)' -o '$(DESTDIR)$(PREFIX)/bin/' ./cmd/cdbn
else
	$(GO) install -ldflags '$(LDFLAGS)' ./cmd/cdbn
endif

TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

dist:
	rm -rf dist
	$(GO) run cmd/cdbn/internal/dist/main.go -go '$(GO)' -version '$(VERSION)' -ldflags '$(LDFLAGS)' -o dist $(TARGETS)

# Compiles and links for every target, unoptimised because that is much quicker.
cross:
	for target in $(TARGETS); do \
	  GOOS=$${target%/*} GOARCH=$${target#*/} GOGC=400 \
	    $(GO) build -gcflags='all=-N -l -dwarf=false' -ldflags '-s -w' -o /dev/null ./cmd/cdbn || exit; \
	done

demo: build
	rm -rf demo && mkdir demo
	cd demo && ../bin/cdbn generate lfr --nodes 100000 -o lfr.txt
	cd demo && ../bin/cdbn ingest lfr.txt
	cd demo && ../bin/cdbn run --mem 64MiB
	cd demo && ../bin/cdbn eval lfr.communities.tsv --truth lfr.truth
	head -n 6 demo/lfr.communities.tsv

# Debian's python3-igraph is for the system's Python. See docs/paper.md.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

paper: build
	$(PYTHON) bench/paper/paper.py $(PAPERFLAGS)

# A wheel beside each archive of dist. See docs/python.md.
.PHONY: wheel test-python lint-python bench-python bench-vectors
wheel: dist
	GO='$(GO)' $(PYTHON) python/packaging/wheels.py dist '$(VERSION)' $(TARGETS)

test-python: build
	cd python && $(PYTHON) -m pytest -q $(PYTESTFLAGS)

lint-python:
	cd python && $(PYTHON) -m black --config pyproject.toml --check -q --diff . ../bench/python ../bench/vectors ../bench/quality/counted.py ../bench/quality/fixed.py
	cd python && $(PYTHON) -m flake8 . ../bench/python ../bench/vectors ../bench/quality/counted.py ../bench/quality/fixed.py
	cd python && $(PYTHON) -m mypy && $(PYTHON) -m mypy ../bench/vectors

bench-python: build
	PYTHONPATH=python/src CDBN_BINARY=bin/cdbn $(PYTHON) bench/python/neighbours.py $(BENCHFLAGS)

# A table of docs/performance.md: BENCHFLAGS is speed, quality or scale.
bench-vectors: build
	$(PYTHON) -u bench/vectors/vectors.py $(BENCHFLAGS)

# The tables of docs/quality.md.
quality: build
	$(PYTHON) bench/quality/quality.py $(QUALITYFLAGS)

test:
	$(GO) test $(TESTFLAGS) ./...

# Tests that ask testkit.Long try more cases here than make test has time for.
test-long:
	CDBN_LONG=1 $(GO) test -timeout 60m $(TESTFLAGS) ./ingest ./algo/...

# The race detector needs cgo. -short leaves out the largest graphs.
test-race:
	CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 $(MAKE) test TESTFLAGS='-race -short -timeout 20m'

# make test kills each phase once, and this 16 times.
test-kills:
	$(GO) test ./cmd/cdbn -run KillsLoseNothing -count 1 -timeout 2h -v -kills 16

# Compares the results of the arm64 and Windows builds with this host's, which must be
# Linux on amd64. It needs Debian's qemu-user, wine, wine64 and binutils.
test-ports:
	$(GO) test -tags ports -count=1 -timeout 60m -v -run '^TestPorts' ./cmd/cdbn $(TESTFLAGS)

# The cluster is private, on loopback. It claims more CPUs than there are, so that
# tests can share it, starts jobs at once, and allows only small arrays. Tests of
# other settings start further clusters.
test-slurm:
	CLUSTER_NODE='CPUs=12 RealMemory=8192' CLUSTER_CONF='MaxArraySize=3 SchedulerParameters=batch_sched_delay=0,sched_interval=1' \
	  cmd/cdbn/internal/slurm/with-cluster.sh $(GO) test -tags slurm -count=1 -parallel=4 -timeout 20m -run '^TestSlurm' ./cmd/cdbn $(TESTFLAGS)

LINT_VERSION = v2.15.0
LINT = bin/golangci-lint-$(LINT_VERSION)/golangci-lint

$(LINT):
	GOBIN='$(CURDIR)/$(dir $@)' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

lint: $(LINT)
	$(LINT) run ./...

clean:
	rm -rf bin dist demo bench/out

# docs/performance.md describes these. GVE, GVE_LEIDEN, NETWORKIT and EARLIER are paths to
# binaries built elsewhere.
.PHONY: bench bench-growth bench-uncached bench-memory bench-scale bench-update bench-slurm
MEASURE = $(GO) run ./bench/measure

bench: build
	$(MEASURE) speed $(if $(GVE),--gve '$(GVE)') $(if $(GVE_LEIDEN),--gve-leiden '$(GVE_LEIDEN)') \
	  $(if $(NETWORKIT),--networkit '$(NETWORKIT)') $(if $(EARLIER),--earlier '$(EARLIER)') --python '$(PYTHON)' $(BENCHFLAGS)

bench-growth: build
	$(MEASURE) growth $(BENCHFLAGS)

bench-uncached: build
	$(MEASURE) uncached $(BENCHFLAGS)

bench-memory: build
	$(MEASURE) memory $(BENCHFLAGS)

bench-scale: build
	$(MEASURE) scale $(BENCHFLAGS)

bench-update: build
	$(MEASURE) update $(BENCHFLAGS)

bench-slurm: build
	cmd/cdbn/internal/slurm/with-cluster.sh $(MEASURE) cluster $(BENCHFLAGS)
