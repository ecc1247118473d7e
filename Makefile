# Every target runs in .venv, which it creates from the pinned versions in constraints.txt.
# With VENV=active it uses the environment that is already active, such as conda's, instead.
PYTHON ?= python3
VENV = .venv
CASES ?= 10000

ifeq ($(VENV),active)
PY := python
install = @$(PY) -c "import $(2)" || (echo "Run: pip install -e '.[$(1)]'"; exit 1)
else
PY := $(abspath $(VENV))/bin/python
READY := $(VENV)/.ready
install = "$(PY)" -m pip install --quiet -c constraints.txt -e '.[$(1)]'
export PATH := $(abspath $(VENV))/bin:$(PATH)
endif
export PYTHONPATH := $(CURDIR)
export JUPYTER_PREFER_ENV_PATH := 1

# Small problems run faster as two processes than as one with two threads.
SERIAL := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: help figures test lint lab refresh html browser campaign bench clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-9s %s\n", $$1, $$2}' Makefile

$(VENV)/.ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv "$(VENV)"
	$(call install,notebooks$(comma)test$(comma)lint)
	touch "$@"
comma := ,

figures: $(READY) ## Execute the notebooks and write the paper's figures to figures/
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/figures" "$(PY)" tools/course.py run

test: $(READY) ## Run the notebooks under nbval, then the tests and the examples in the docs
	rm -rf build/figures
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/build/figures" "$(PY)" -m pytest -q -n 2 --dist loadscope \
		--nbval --nbval-current-env notebooks
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/build/figures" "$(PY)" -m pytest -q -n 2

lint: $(READY) ## Run ruff on all code and mypy on the package
	"$(PY)" -m ruff check .
	"$(PY)" -m ruff format --check .
	"$(PY)" -m mypy

lab: $(READY) ## Open the notebooks in JupyterLab
	"$(PY)" -m jupyterlab notebooks

refresh: $(READY) ## Execute the notebooks and store their outputs, and the README's figure
	$(SERIAL) KRYLIB_FIGURES="$(CURDIR)/figures" "$(PY)" tools/course.py refresh
	cp figures/sharper_bound.png docs/

html: $(READY) ## Write the course as static pages to build/html/
	"$(PY)" tools/course.py html

browser: $(READY) ## Drive every notebook in JupyterLab; needs chromium on the PATH
	$(call install,browser,playwright)
	"$(PY)" tools/browser.py

campaign: $(READY) ## Hold the bound against the error on CASES random problems
	$(SERIAL) "$(PY)" tests/campaign.py $(CASES)

bench: $(READY) ## Time the solver against its peers
	$(call install,bench,primate)
	"$(PY)" benchmarks/compare.py $(BENCH)

clean: ## Remove all that the other targets wrote, except the environment
	rm -rf build figures
