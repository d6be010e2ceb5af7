PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: test lint reports benchmark

# The claim files left out hold cases that no method decides yet; their own tests see that no verdict is wrong.
test: $(READY)
	$(BIN)/pytest -q -n auto --derive --derive-timeout 120 tests/ claims/ \
		--ignore-glob='tests/hunt/open/*.toml' --ignore-glob='tests/meaning/*.toml'

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/mypy

reports: $(READY)
	$(BIN)/derive report claims --out reports

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt
	$(BIN)/pip install -q --no-deps -e .
	touch $@
