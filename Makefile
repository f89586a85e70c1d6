DESIGN ?= fixtures/ka-600.toml
PYTHON ?= python3

BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
RUN = $(BIN)/ringfocus $@ "$(DESIGN)" $(if $(OUT),-o "$(OUT)") $(ARGS)
PACKAGES := api core formats geometry analysis export cli fixtures

# A strict editable install links each file, so it is redone when the list of files changes.
# Unlike a wheel's, it compiles nothing, which costs every run where Python may not write its cache.
SOURCES := $(shell find $(PACKAGES) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
LINKED := build/linked-$(SOURCES)

.PHONY: surfaces reference datasheet optimise loads step stl shop kit pattern report show install lint test test-system test-slow test-long test-lowest sweep bench pictures starting-designs clean

step surfaces shop pattern datasheet report optimise loads: $(LINKED)
	$(RUN)

stl: $(LINKED)
	$(RUN) $(if $(SCALE),--scale "$(SCALE)")

kit: $(LINKED)
	$(RUN) $(if $(SCALE),--scale "$(SCALE)") $(if $(BED),--bed "$(BED)")

show: $(LINKED)
	$(BIN)/ringfocus show "$(DESIGN)" $(ARGS)

install: $(LINKED)

lint: .venv/with-test $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p ringfocus
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -n auto --dist loadfile

test-system: .venv/with-test $(LINKED)
	$(BIN)/pytest -m "system and not long" -n auto

test-slow: .venv/with-test $(LINKED)
	$(BIN)/pytest -m "slow and not long" -n auto

test-long: .venv/with-test $(LINKED)
	$(BIN)/pytest -m long -n auto

# In an environment of its own, which is installed from a copy so that the links above stay whole.
test-lowest:
	rm -rf build/lowest && mkdir -p build/lowest/source
	cp -R $(PACKAGES) pyproject.toml README.md LICENSE build/lowest/source
	$(PYTHON) -m venv build/lowest/venv
	$(PYTHON) scripts/lowest_versions.py > build/lowest/constraints.txt
	build/lowest/venv/bin/pip install --quiet --no-compile --constraint build/lowest/constraints.txt "build/lowest/source[test]"
	build/lowest/venv/bin/pytest -n auto -m "not system" $(or $(ARGS),tests/release tests/formats -k "not 3b612a3")

sweep: $(LINKED)
	$(BIN)/python scripts/sweep.py $(ARGS)

bench: .venv/with-bench $(LINKED)
	$(BIN)/python benchmarks/run.py $(ARGS)

pictures: .venv/with-test $(LINKED)
	$(BIN)/python docs/pictures.py $(ARGS)

starting-designs: $(LINKED)
	$(BIN)/python scripts/starting_designs.py $(ARGS)

reference: $(LINKED)
	$(BIN)/python scripts/reference.py

clean:
	rm -rf build dist *.egg-info

# An environment that has a wrong Python, or that was left half made, is made again.
.venv/ready:
	@$(PYTHON) scripts/check_python.py
	$(BIN)/python scripts/check_python.py 2>/dev/null && $(BIN)/python -m pip --version >/dev/null \
		|| $(PYTHON) -m venv --clear .venv
	touch $@

$(LINKED): pyproject.toml constraints.txt .venv/ready
	$(PIP) --editable . --config-settings editable_mode=strict
	$(BIN)/python -m compileall -q build/__editable__*
	rm -f build/linked-* && touch $@

.venv/with-%: pyproject.toml constraints.txt .venv/ready
	$(PIP) --editable ".[$*]" --config-settings editable_mode=strict
	touch $@
