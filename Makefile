PYTHON ?= python3
THREADS ?= 1
MARKS ?= not long
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup
# Each is a file that marks the installation of one of pyproject.toml's extras.
BUILD_TOOLS := .venv/installed-build
DEV_TOOLS := .venv/installed-dev

.PHONY: demo serve test test-long sweep test-checked lint build wheel clean

demo: build
	@$(BIN)/python examples/demo.py

serve: build
	@$(BIN)/pivotry serve

test: $(DEV_TOOLS) build
	$(PYTEST) -m "not long"

test-long: $(DEV_TOOLS) build
	$(PYTEST) -m long

sweep: $(DEV_TOOLS) build
	$(BIN)/python -m tests.everyday.trials --threads $(THREADS) 1000 300

# Python itself is not built with the sanitizer, so its runtime is preloaded. `make build` restores the fast build.
test-checked: $(DEV_TOOLS)
	PIVOTRY_CHECKED=1 $(BIN)/python setup.py --quiet build_ext --inplace
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:malloc_context_size=4 \
		$(BIN)/pytest tests/engine -m "$(MARKS)" --capture=sys --ignore tests/engine/test_corpus.py

lint: $(DEV_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

build: $(BUILD_TOOLS)
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q client engine service worker

# Without isolation, so that what `make build` has compiled is used again.
wheel: $(BUILD_TOOLS)
	rm -rf client/build
	$(BIN)/pip wheel --quiet --disable-pip-version-check --no-deps --no-build-isolation --wheel-dir dist ./client .

.venv/installed-%: pyproject.toml
	@echo "Installing the libraries and the $* tools into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@PIVOTRY_BUILD_LATER=1 $(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

clean:
	rm -rf build client/build dist engine/pivotry_engine/native/manifest.json
	find engine -name '*.so' -delete
