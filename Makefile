# Every target runs in .venv, which it creates from the pinned versions in constraints.txt.
# With VENV=active it uses the environment that is already active, such as conda's, instead.
VENV = .venv
CASES ?= 20000
comma := ,

# Prints where the interpreter really is, or stops if it is too old. Python 2 can run it too.
FIND_PYTHON := import os, sys; \
	sys.version_info >= (3, 10) or sys.exit("krylib needs Python 3.10 or newer, but %s is %s. \
	Activate a newer one, or name it: make $(MAKECMDGOALS) PYTHON=python3.12" \
	% (sys.executable, sys.version.split()[0])); \
	print(os.path.realpath(sys.executable))

ifeq ($(VENV),active)
PY := python
READY := new-enough
PYTHON ?= $(PY)
install = @$(PY) -c "import $(2)" || (echo "Run: pip install -e '.[$(1)]'"; exit 1)
else
PY := $(abspath $(VENV))/bin/python
READY := $(VENV)/.ready
# A finished environment keeps its Python when the pins change.
PYTHON ?= $(if $(wildcard $(READY)),"$(PY)",python3)
PIP := "$(PY)" -m pip install --quiet -c constraints.txt
# Each extra is installed once, so that its target then runs without a connection.
install = test "$(VENV)/.$(1)" -nt "$(READY)" || ($(PIP) -e '.[$(1)]' && touch "$(VENV)/.$(1)")
# Some Macs have no wheel, and building one takes a compiler and SuiteSparse.
TRY_CVXOPT := $(PIP) --only-binary cvxopt cvxopt 2> /dev/null \
	|| echo "No wheel of CVXOPT could be had. Going on without it."
USER_PATH := $(PATH)
export PATH := $(abspath $(VENV))/bin:$(PATH)
endif
export PYTHONPATH := $(CURDIR)
export JUPYTER_PREFER_ENV_PATH := 1

# Small problems run faster as two processes than as one with two threads.
SERIAL := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
NBVAL := --dist loadscope --nbval --nbval-current-env --nbval-sanitize-with tools/nbval.cfg notebooks

.PHONY: help figures test lint lab refresh students html browser campaign coverage versions bench clean
.PHONY: pdf released new-enough

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-9s %s\n", $$1, $$2}' Makefile

# venv keeps the links to an earlier attempt's Python, so they are removed first.
$(VENV)/.ready: pyproject.toml constraints.txt
	@python=$$(PATH="$(USER_PATH)"; $(PYTHON) -c '$(FIND_PYTHON)') && \
		echo "Setting up $(VENV) with $$python" && rm -f "$@" && \
		if test -f "$(VENV)/pyvenv.cfg"; then find "$(VENV)/bin" -name 'python*' -type l -delete; fi && \
		"$$python" -m venv "$(VENV)"
	$(PIP) -e '.[notebooks,test,lint]'
	touch "$@"

new-enough:
	@$(PY) -c '$(FIND_PYTHON)' > /dev/null

# These have no use in the students' copy, and some would overwrite a student's files.
NOT_IN_COPY := $(filter test refresh students campaign coverage versions released bench,$(MAKECMDGOALS))
ifeq ($(wildcard tests/test_course.py),)
$(if $(NOT_IN_COPY),$(error make $(NOT_IN_COPY) does not work in the students' copy))
endif

figures: $(READY) ## Execute the paper's notebooks and write its figures to figures/
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/figures" "$(PY)" tools/course.py run

test: $(READY) ## Run the notebooks under nbval, then the tests and the examples in the docs
	$(TRY_CVXOPT)
	rm -rf build/figures
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/build/figures" "$(PY)" -m pytest -q -n 2 $(NBVAL)
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/build/figures" "$(PY)" -m pytest -q -n 2

lint: $(READY) ## Run ruff on all code and mypy on the package
	"$(PY)" -m ruff check .
	"$(PY)" -m ruff format --check .
	"$(PY)" -m mypy

# Jupyter refuses root unless it is told. The address keeps other hosts out, whatever its settings.
AS_ROOT = $(if $(filter 0,$(shell id -u)),--allow-root --ip=127.0.0.1)

lab: $(READY) ## Open the course in JupyterLab
	"$(PY)" -m jupyterlab $(AS_ROOT) notebooks/00_index.ipynb

refresh: $(READY) ## Execute the notebooks and store their outputs, and the docs' figures
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/figures" "$(PY)" tools/course.py refresh
	cp figures/figure_4.png figures/sharper_bound.png docs/

students: $(READY) ## Write a copy of the course without solutions to build/students/
	"$(PY)" tools/students.py

html: $(READY) ## Build the site, whose explorers need no kernel, in build/html/
	$(call install,site,myst_nb)
	$(SERIAL) "$(PY)" tools/website.py

pdf: html ## Print the course as one book, build/course.pdf; needs chromium
	$(call install,browser,playwright$(comma) pypdf)
	"$(PY)" tools/pdf.py

browser: html ## Drive the site offline, then every notebook in JupyterLab; needs chromium
	$(call install,browser,playwright$(comma) pypdf)
	"$(PY)" tools/browser.py

campaign: $(READY) ## Hold the bound against the error on CASES random problems
	$(TRY_CVXOPT)
	$(SERIAL) "$(PY)" tests/campaign $(CASES)
	$(SERIAL) "$(PY)" tests/campaign $$(($(CASES) / 8 + 1)) --family contours

coverage: $(READY) ## Count how often the interval of a trace holds the truth, over 400 seeds
	$(SERIAL) "$(PY)" tests/trace_coverage.py

released: $(READY) ## Run the notebooks of every release against today's package; needs git
	$(SERIAL) "$(PY)" tools/released.py

# Set these to interpreters that you have. The newest SciPy needs a recent Python.
OLDEST_PYTHON ?= python3.10
NEWEST_PYTHON ?= python3.13
TEST_TOOLS := pytest pytest-xdist mpmath tqdm ipywidgets scikit-fem pandas cvxopt nbval nbclient
# Older Matplotlib calls pyparsing by names that it has since deprecated.
OLDEST := numpy==1.24.0 scipy==1.12.0 matplotlib==3.8.0 'pyparsing<3.3'
NEWEST := numpy scipy matplotlib
test_with = $(2) -m venv --clear build/$(1) && \
	build/$(1)/bin/python -m pip install --quiet $(3) $(TEST_TOOLS) && \
	build/$(1)/bin/python -m pip list 2> /dev/null | grep -E '^(numpy|scipy) ' && \
	export $(SERIAL) KRYLIB_FIGURES="$(CURDIR)/build/$(1)/figures" && \
	build/$(1)/bin/python -m pytest -q -n 2 $(NBVAL) && \
	build/$(1)/bin/python -m pytest -q -n 2 --ignore tests/tools \
	-W error::DeprecationWarning -W error::PendingDeprecationWarning -W error::FutureWarning

versions: ## Run the notebooks and the tests on the oldest and the newest versions; deprecations fail
	$(call test_with,oldest,$(OLDEST_PYTHON),$(OLDEST))
	$(call test_with,newest,$(NEWEST_PYTHON),$(NEWEST))

bench: $(READY) ## Time the solver against its peers; BENCH=quick takes two minutes
	$(call install,bench,primate$(comma) imate)
	$(TRY_CVXOPT)
	"$(PY)" benchmarks/compare.py $(BENCH)

clean: ## Remove what the other targets wrote, except the environment and a student's work
	$(PYTHON) tools/clean.py
