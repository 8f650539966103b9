# `make help` lists the targets. docs/testing.md says what each check covers.

JOBS ?= $(shell nproc)
# ON makes compiler warnings errors.
STRICT ?= OFF
# ON compiles each folder as one file: quicker from clean, slower after a small edit.
UNITY ?= ON
FUZZ_SECONDS ?= 600

CONFIGURE = cmake -S . -G Ninja --log-level=WARNING \
	-DCMAKE_UNITY_BUILD=$(UNITY) -DCMAKE_COMPILE_WARNING_AS_ERROR=$(STRICT)
WITH_PYTHON = -DREACHDB_PYTHON=ON -DPython_EXECUTABLE=$(CURDIR)/build/python-venv/bin/python
CTEST = ctest --parallel $(JOBS) --output-on-failure --no-tests=error --timeout 600

.PHONY: build mpi demo page test simulations limits sanitize races fuzz lint format bench experiments clean help
.PHONY: npm npm-tools python wheel package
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

test: packages-build packages-mpi packages-test npm-tools venv-python ## Install what is missing and run all tests.
	$(CONFIGURE) -B build -DREACHDB_TESTS=ON $(WITH_PYTHON)
	cmake --build build --parallel $(JOBS)
	$(CTEST) --test-dir build

simulations: packages-build packages-test ## Run many thousands of seeded simulations of clusters.
	$(CONFIGURE) -B build -DREACHDB_TESTS=ON
	cmake --build build --parallel $(JOBS) --target oracle_test
	REACHDB_SEEDS=$${REACHDB_SEEDS:-20} ctest --test-dir build --parallel $(JOBS) --output-on-failure \
		--no-tests=error --tests-regex '^Simulations'

limits: packages-build packages-test build ## Pass the limits that take seconds or gigabytes to reach.
	REACHDB=build/reachdb python3 -B tests/limits/large_test.py

sanitize: packages-build packages-mpi packages-test npm-tools ## Run the tests under the address and UB sanitizers.
	$(CONFIGURE) -B build/sanitize -DREACHDB_TESTS=ON -DREACHDB_SANITIZE=ON
	cmake --build build/sanitize --parallel $(JOBS)
	REACHDB_SEEDS=$${REACHDB_SEEDS:-0.1} $(CTEST) --test-dir build/sanitize

# The command line exits without destroying its database, and so without joining its threads.
races: packages-build packages-test npm-tools ## Run the tests of threads and servers under the thread sanitizer.
	$(CONFIGURE) -B build/races -DREACHDB_TESTS=ON -DREACHDB_RACES=ON
	cmake --build build/races --parallel $(JOBS) --target reachdb cluster_test durable_test oracle_test
	TSAN_OPTIONS=halt_on_error=1:report_thread_leaks=0 REACHDB_SEEDS=$${REACHDB_SEEDS:-0.1} \
		$(CTEST) --test-dir build/races \
		--tests-regex '^(FourThreads|Threads|Writers|Subscribers|NatsTest|Server\.[^p]|Transports\.nats)'

fuzz: packages-build packages-fuzz ## Run each fuzz target in FUZZ, or all, for FUZZ_SECONDS.
	JOBS=$(JOBS) scripts/fuzz $(FUZZ_SECONDS) $(FUZZ)

lint: packages-build packages-mpi packages-test packages-lint npm-tools venv-python ## Check format, and lint C++, Python, JavaScript and shell.
	$(CONFIGURE) -B build/lint -DREACHDB_TESTS=ON -DCMAKE_UNITY_BUILD=ON $(WITH_PYTHON)
	JOBS=$(JOBS) scripts/lint check

format: packages-lint npm-tools ## Format C++, Python and the page in place.
	scripts/lint format

bench: packages-bench mpi python ## Install what is missing and run the benchmark.
	bench/run

python: packages-build venv-python ## Build build/reachdb and the module in build/python.
	$(CONFIGURE) -B build $(WITH_PYTHON)
	cmake --build build --parallel $(JOBS) --target reachdb reachdb_python

wheel: packages-build npm venv-packaging ## Build a wheel that carries its libraries, in build/dist.
	rm -rf build/wheel
	CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) build/packaging-venv/bin/pip wheel --no-deps -w build/wheel .
	PATH="$(CURDIR)/build/packaging-venv/bin:$$PATH" auditwheel repair -w build/dist build/wheel/*.whl

package: packages-build packages-mpi packages-deb npm ## Build a .deb, in build/dist.
	$(CONFIGURE) -B build
	cmake --build build --parallel $(JOBS) --target reachdb_programs
	packaging/build-deb

experiments: packages-bench packages-build build ## Repeat the papers' experiments, and plot them.
	experiments/reproduce

clean: ## Remove all that was built.
	rm -rf build build-*/

help: ## List the targets.
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "%-12s %s\n", $$1, $$2 }' Makefile

packages-%:
	@scripts/install-packages $*

npm:
	@scripts/install-npm

npm-tools:
	@scripts/install-npm tools

# build/FOLDER-venv has the Python packages of FOLDER/requirements.txt.
venv-%: packages-python
	@cmp -s $*/requirements.txt build/$*-venv/requirements.txt || { \
		python3 -m venv --clear build/$*-venv && \
		build/$*-venv/bin/pip install --quiet --no-compile --requirement $*/requirements.txt && \
		cp $*/requirements.txt build/$*-venv; }
