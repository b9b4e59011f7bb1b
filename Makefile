PYTHON ?= python3
VENV ?= .venv
OUT ?= results
BIN := $(VENV)/bin
PUBLIC := all sisfall fallalld umafall imufd smartfallmm wedafall tfall hapt ichi14 exam-stress \
	dsads uschad motionsense erciyes

.PHONY: study test test-real test-sample test-browser test-try-it lab bench device ablation wait calibration smartfallmm coverage spread models refresh redraw snapshots diffs

# Run the notebooks. DATASET=sisfall downloads SisFall, and DATASET=all everything; ARGS go to `falllib study`.
study: $(VENV)/.study
	$(if $(filter $(PUBLIC) $(addsuffix -%,$(PUBLIC)),$(DATASET)),$(BIN)/falllib data download $(DATASET))
	$(BIN)/falllib study --out "$(OUT)" $(if $(DATASET),--dataset "$(DATASET)") $(ARGS)

# Lint, types, tests, and the notebooks on the simulated cohort. Offline; needs no dataset.
# pytest already fills two cores, so a notebook's own workers would only add their start-up time.
test: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m scripts.snapshots assemble build/nbval
	FALLLIB_JOBS=1 $(BIN)/pytest -n 2 --dist loadfile --nbval --nbval-current-env build/nbval tests

# The committed notebooks against their committed outputs. Needs all the real datasets.
test-real: $(VENV)/.test
	$(BIN)/pytest --nbval --nbval-current-env --nbval-cell-timeout 1800 notebooks tests/real_data.py

# The same for the light notebooks; of the heavy ones, a fixed sample of rows is recomputed, with one network retrained.
test-sample: $(VENV)/.test
	$(BIN)/pytest --nbval --nbval-current-env --nbval-cell-timeout 1800 \
		notebooks/0[124569]_*.ipynb tests/real_data.py

# The results pages and JupyterLab in a real browser. Needs Chromium on the PATH.
test-browser: $(VENV)/.browser
	$(BIN)/pytest tests/browser.py

# Each notebook's "Try it", done as it is written. DATASET=sisfall does them on real data.
test-try-it: $(VENV)/.test
	TRY_IT_DATASET="$(DATASET)" $(BIN)/pytest tests/try_it.py

lab: $(VENV)/.study
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter lab --config=.jupyter/lab.py $(ARGS)

# The measurements behind the docs. OUT=figures replaces the committed tables.
bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.speed "$(OUT)"
device: $(VENV)/.study
	$(BIN)/python -m benchmarks.device "$(OUT)"
ablation: $(VENV)/.study
	$(BIN)/python -m benchmarks.ablation "$(OUT)"
calibration: $(VENV)/.study
	$(BIN)/python -m benchmarks.calibration "$(OUT)"
smartfallmm: $(VENV)/.study
	$(BIN)/python -m benchmarks.smartfallmm "$(OUT)"
wait: $(VENV)/.study
	$(BIN)/python -m benchmarks.wait "$(OUT)"
coverage: $(VENV)/.study
	$(BIN)/python -m benchmarks.coverage "$(OUT)"
	$(BIN)/python -m benchmarks.verdicts "$(OUT)"
spread: $(VENV)/.study
	$(BIN)/python -m benchmarks.spread "$(OUT)" $(ARGS)

# Rebuild the shipped models from the real datasets.
models: $(VENV)/.study
	$(BIN)/python -m scripts.build_models
	$(BIN)/python -m scripts.stored_weights

# Rerun the committed notebooks on the real datasets; rewrite figures/ and the tables in the docs.
refresh: $(VENV)/.study
	$(BIN)/python -m scripts.notebooks refresh $(NOTEBOOKS)
	$(BIN)/python -m scripts.update_docs

# The same for notebooks 8 and 10 from their committed counts. Needs no dataset, and trains nothing.
redraw: $(VENV)/.study
	$(BIN)/python -m scripts.notebooks redraw $(NOTEBOOKS)
	$(BIN)/python -m scripts.update_docs

# Record what `make test` expects from the notebooks on the simulated cohort.
snapshots: $(VENV)/.test
	$(BIN)/python -m scripts.snapshots record $(NOTEBOOKS)

# Make `git diff` show notebooks and Parquet tables as text. It changes only this checkout's settings.
diffs: $(VENV)/.study
	git config diff.as-text.textconv "$(BIN)/python -m scripts.as_text"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "falllib needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

EXTRA_study := minirocket
EXTRA_test := test
EXTRA_browser := browser
EXTRA_bench := bench
.PRECIOUS: $(VENV)/.%
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); this takes a minute or two."
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$(EXTRA_$*)]"
	@touch $@
