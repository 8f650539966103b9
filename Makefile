# `make help` lists the targets. docs/testing.md says what each check covers.

JOBS ?= $(shell nproc)
# ON makes compiler warnings errors.
STRICT ?= OFF
# ON compiles each folder as one file: quicker from clean, slower after a small edit.
UNITY ?= ON
FUZZ_SECONDS ?= 600

CONFIGURE = cmake -S . -G Ninja --log-level=WARNING \
	-DCMAKE_UNITY_BUILD=$(UNITY) -DCMAKE_COMPILE_WARNING_AS_ERROR=$(STRICT)
CTEST = ctest --parallel $(JOBS) --output-on-failure --no-tests=error --timeout 600

.PHONY: build mpi demo page test simulations sanitize fuzz lint format bench clean help
.PHONY: npm npm-tools
.NOTPARALLEL:

build: ## Build build/reachdb. Installs nothing.
	$(CONFIGURE) -B build
	cmake --build build --parallel $(JOBS) --target reachdb

mpi: packages-build packages-mpi build ## Install what is missing, and build build/reachdb-mpi too.
	cmake --build build --parallel $(JOBS) --target reachdb-mpi

demo: packages-build build ## Install what is missing, build, and show routes change as links fail.
	@scripts/demo

page: packages-build npm build ## Install what is missing, build, and serve the example network's page.
	@scripts/page

test: packages-build packages-mpi packages-test npm-tools ## Install what is missing and run all tests.
	$(CONFIGURE) -B build -DREACHDB_TESTS=ON
	cmake --build build --parallel $(JOBS)
	$(CTEST) --test-dir build

simulations: packages-build packages-test ## Run many thousands of seeded simulations of clusters.
	$(CONFIGURE) -B build -DREACHDB_TESTS=ON
	cmake --build build --parallel $(JOBS) --target oracle_test
	REACHDB_SEEDS=$${REACHDB_SEEDS:-20} ctest --test-dir build --parallel $(JOBS) --output-on-failure \
		--no-tests=error --tests-regex '^Simulations'

sanitize: packages-build packages-mpi packages-test npm-tools ## Run the tests under the address and UB sanitizers.
	$(CONFIGURE) -B build/sanitize -DREACHDB_TESTS=ON -DREACHDB_SANITIZE=ON
	cmake --build build/sanitize --parallel $(JOBS)
	REACHDB_SEEDS=$${REACHDB_SEEDS:-0.1} $(CTEST) --test-dir build/sanitize

fuzz: packages-build packages-fuzz ## Run each fuzz target in FUZZ, or all, for FUZZ_SECONDS.
	JOBS=$(JOBS) scripts/fuzz $(FUZZ_SECONDS) $(FUZZ)

lint: packages-build packages-mpi packages-test packages-lint npm-tools ## Check format, and lint C++, Python, JavaScript and shell.
	$(CONFIGURE) -B build/lint -DREACHDB_TESTS=ON -DCMAKE_UNITY_BUILD=ON
	JOBS=$(JOBS) scripts/lint check

format: packages-lint npm-tools ## Format C++, Python and the page in place.
	scripts/lint format

bench: packages-bench mpi ## Install what is missing and run the benchmark.
	bench/run

clean: ## Remove build/.
	rm -rf build

help: ## List the targets.
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "%-9s %s\n", $$1, $$2 }' Makefile

packages-%:
	@scripts/install-packages $*

npm:
	@scripts/install-npm

npm-tools:
	@scripts/install-npm tools
