# Every target makes the virtual environment that it needs.
PYTHON ?= python3
ARGS ?= --schemes newton,pade1,pade2

RUN := .venv-run/bin
DEV := .venv-test/bin
PEERS := .venv-peers/bin
EXAMPLE := .venv-example/bin

.PHONY: run test lint example test-peers bench speed scaling clean
.PHONY: asv-machine asv-check asv-continuous asv-history asv-publish

run: .venv-run/ready
	$(RUN)/matbench compare $(ARGS)

test: .venv-test/ready
	$(DEV)/pytest -q -n auto --maxprocesses 4

lint: .venv-test/ready
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	MYPYPATH=plugins/matbench-cbrt/src $(DEV)/mypy -p matbench_cbrt
	$(DEV)/lint-imports

# The example plugin and matbench's wheel, in a clean environment and outside the checkout.
example:
	$(PYTHON) -m venv --clear .venv-example
	$(EXAMPLE)/pip install -q --no-compile . plugins/matbench-cbrt pytest
	cd .venv-example && bin/matbench check && bin/matbench compare --functions cbrt --n 20 \
		--schemes cbrt-halley --derivatives coupled,five-point,direct --matrices sector --metrics root_angle
	$(EXAMPLE)/pytest -q plugins/matbench-cbrt

test-peers: .venv-peers/ready
	$(PEERS)/pytest -q -m peers

bench: .venv-test/ready
	OPENBLAS_NUM_THREADS=1 $(DEV)/pytest -q tests/perf --benchmark-enable \
		--benchmark-columns=median,iqr,rounds --benchmark-json=.venv-test/benchmarks.json

speed: .venv-test/ready
	$(DEV)/pip install -q jax
	$(DEV)/python scripts/speed.py

scaling: .venv-test/ready
	$(DEV)/python scripts/scaling.py

clean:
	rm -rf .venv-run .venv-test .venv-peers .venv-example .asv/env .asv/html

.venv-run/ready: EXTRAS :=
.venv-test/ready: EXTRAS := [dev]
.venv-peers/ready: EXTRAS := [test,jax,torch]
.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q -e '.$(EXTRAS)'
	touch $@

# asv files results under a machine's name, so CI gives all its runners the same one.
MACHINE ?= $(shell uname -n)
BASE ?= main
COMMITS ?= main^!
ASV := $(DEV)/asv
ON := --machine $(MACHINE) --show-stderr
HISTORY := refs/heads/asv-results

asv-machine: .venv-test/ready
	$(ASV) machine --yes --machine $(MACHINE) >/dev/null

asv-check: asv-machine
	$(ASV) check --python=same
	$(ASV) run $(ON) --python=same --quick --dry-run

# Fails if HEAD is worse than BASE. Counts and errors have no noise, so any real change fails.
asv-continuous: asv-machine
	$(ASV) continuous $(ON) --bench '\.track_' --factor 1.01 $(BASE) HEAD
	$(DEV)/python scripts/asv_gate.py $(ON) $(BASE) HEAD

# Adds COMMITS to the results that the branch asv-results keeps. Other results are left out of it.
asv-history: asv-machine
	mkdir -p .asv && rm -rf .asv/results .asv/index && mkdir .asv/results
	if git rev-parse -q --verify $(HISTORY); then git archive $(HISTORY) | tar -xC .asv/results; fi
	$(ASV) run $(ON) --skip-existing-commits '$(COMMITS)'
	export GIT_INDEX_FILE=$(CURDIR)/.asv/index && git --work-tree=.asv/results add --all --force && \
		parent=$$(git rev-parse -q --verify $(HISTORY) || true) && \
		commit=$$(git commit-tree $${parent:+-p $$parent} -m 'Add asv results' $$(git write-tree)) && \
		git update-ref $(HISTORY) $$commit

asv-publish: .venv-test/ready
	$(ASV) publish
