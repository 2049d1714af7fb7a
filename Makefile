PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo serve test sweep test-checked lint build clean

demo: build
	$(BIN)/python examples/demo.py

serve: build
	$(BIN)/pivotry serve

test: build
	$(BIN)/pytest

sweep: build
	$(BIN)/python -m tests.everyday.trials 1000 300

# Python itself is not built with the sanitizer, so its runtime is preloaded. `make build` restores the fast build.
test-checked: $(INSTALLED)
	PIVOTRY_CHECKED=1 $(BIN)/python setup.py --quiet build_ext --inplace
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 $(BIN)/pytest tests/engine --capture=sys --ignore tests/engine/test_corpus.py

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

build: $(INSTALLED)
	$(BIN)/python setup.py --quiet build_ext --inplace

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

clean:
	rm -rf build dist engine/pivotry_engine/native/manifest.json
	find engine -name '*.so' -delete
