# Every target makes the virtual environment that it needs.
PYTHON ?= python3
ARGS ?= --schemes newton,pade1,pade2
# The PyTorch that the tests run with.
TORCH ?= torch==2.13.0

RUN := .venv-run/bin
DEV := .venv-test/bin
PEERS := .venv-peers/bin
EXAMPLE := .venv-example/bin

# The tests start many processes, and without stored bytecode each would compile matbench.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint docs docs-refresh example test-peers bench speed scaling libraries clean
.PHONY: asv-check asv-continuous asv-history asv-publish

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

docs: .venv-test/ready
	rm -rf site
	$(DEV)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir .venv-test/doctrees docs site

# Rewrites the outputs and figures that the manual shows. They include times, so use a quiet machine.
docs-refresh: .venv-test/ready
	$(DEV)/python scripts/examples.py $(PAGES)

# The example plugin and matbench's wheel, in a clean environment and outside the checkout.
example:
	$(PYTHON) -m venv --clear .venv-example
	$(EXAMPLE)/pip install -q --no-compile . plugins/matbench-cbrt pytest
	cd .venv-example && bin/matbench check && bin/matbench compare --functions cbrt --n 20 \
		--schemes cbrt-halley --derivatives coupled,five-point,direct --matrices sector --metrics root_angle
	$(EXAMPLE)/pytest -q plugins/matbench-cbrt

test-peers: .venv-peers/ready
	OMP_NUM_THREADS=1 $(PEERS)/pytest -q -m peers -n 2

bench: .venv-test/ready
	OPENBLAS_NUM_THREADS=1 $(DEV)/pytest -q tests/perf --benchmark-enable \
		--benchmark-columns=median,iqr,rounds --benchmark-json=.venv-test/benchmarks.json

speed: .venv-peers/ready
	$(PEERS)/python scripts/speed.py --seconds 3 $(foreach row,$(ROWS),'$(row)')

scaling: .venv-test/ready
	$(DEV)/python scripts/scaling.py

# Rebuilds docs/libraries.md. PARTS=speed redoes only the times, which need a quiet machine.
libraries: .venv-libraries/ready
	.venv-libraries/bin/pip install -q --no-deps -r scripts/libraries/requirements.txt
	.venv-libraries/bin/python scripts/libraries/survey.py $(PARTS)

clean:
	rm -rf .venv-run .venv-test .venv-peers .venv-libraries .venv-example .asv/env .asv/html site

.venv-run/ready: EXTRAS :=
.venv-test/ready: EXTRAS := [dev]
.venv-peers/ready: EXTRAS := [test,jax,torch]
.venv-peers/ready: PINS := $(TORCH)
.venv-libraries/ready: EXTRAS := [jax,torch]
.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q --no-compile -e '.$(EXTRAS)' $(PINS)
	touch $@

# asv files results under a machine's name, so CI gives all its runners the same one.
MACHINE ?= $(shell uname -n)
BASE ?= main
COMMITS ?= main
ONLY := $(if $(BENCH),--bench '$(value BENCH)')

# A peakmem_ benchmark repeats a timed one's work on a far larger matrix, so one of each kind will do.
CHECKED := $(or $(ONLY),--bench '^(?!.*peakmem_)' --bench '(function_sqrt|derivative_coupled)\.peakmem_')

asv-check: .venv-test/ready
	$(DEV)/asv machine --yes --machine $(MACHINE) >/dev/null
	$(DEV)/asv check --python=same
	$(DEV)/asv run --machine $(MACHINE) $(CHECKED) --show-stderr --python=same --quick --dry-run

asv-continuous: .venv-test/ready
	$(DEV)/matbench asv gate --machine $(MACHINE) $(ONLY) '$(BASE)'

asv-history: .venv-test/ready
	$(DEV)/matbench asv history --machine $(MACHINE) $(ONLY) '$(COMMITS)'

asv-publish: .venv-test/ready
	$(DEV)/matbench asv publish
