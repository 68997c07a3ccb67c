# Each target first installs the system packages that it lacks (scripts/setup).

TRILANE := target/release/trilane
VENV := target/venv/bin
PYTHON_SOURCE := $(wildcard scripts/*.py)
SHELL_SOURCE := .ci/run scripts/setup scripts/with-stack scripts/with-camera scripts/with-cluster scripts/fuzz scripts/check-package scripts/check-api scripts/test-gpu
SHELL_SOURCE += scripts/dist scripts/deb scripts/install-shared scripts/check-dist scripts/readme-jobs scripts/test-python

# These need more than this machine's packages, and have targets of their own.
APART := camera:: corpus:: gpu::hardware:: ::viewers ::cluster_
# An FFmpeg with no SRT cannot run this test.
UNLESS_SRT = $$(ffmpeg -v error -protocols | grep -qw srt || { echo "SKIPPED: an_srt_listener, for want of SRT" >&2; echo --skip an_srt_listener; })

.PHONY: demo build test test-slow test-all test-gpu kit test-current test-api test-corpus test-camera test-viewers test-cluster test-package test-python test-dist dist deb fuzz lint docs bench bench-long bench-python

demo: build
	$(TRILANE) run -y -i pattern:bars -e color:saturation=1.3 -e configs/warm.cube --frames 120 \
	  -o target/demo.y4m --trace target/demo-trace.json
	@echo "The video is target/demo.y4m; mpv, VLC and ffplay play it."
	@echo "The trace is target/demo-trace.json; open it at https://ui.perfetto.dev."

build:
	@scripts/setup build
	cargo build --release --locked

dist:
	@scripts/setup dist
	scripts/dist

deb: build
	@scripts/setup deb
	scripts/deb

test:
	@scripts/setup test
	cargo test --locked

test-slow:
	@scripts/setup test streams
	cargo test --locked --tests -- --ignored $(addprefix --skip ,$(APART) with_a_new_ffmpeg) $(UNLESS_SRT)

test-all: test test-slow

# That Mesa has no softpipe and no zink, so their tests would only repeat those of `make test-all`.
# That FFmpeg has no zimg. SKIP names more to leave out. Optimising would take longer than it saves.
test-current:
	@scripts/setup test streams current
	scripts/with-stack current sh -c 'cargo test --locked --config profile.dev.package.trilane.opt-level=0 \
	  -- --include-ignored $(addprefix --skip ,$(APART) on_softpipe on_zink as_zimg $(SKIP)) $(UNLESS_SRT)'

# SHADERS names folders of shaders to survey beside the examples.
test-gpu:
	@scripts/setup test
	scripts/test-gpu $(SHADERS)

# That and the GPU's race, for a machine with no compiler and no packages.
kit:
	@scripts/setup test current
	scripts/bundle.py $(SHADERS)

test-api:
	@scripts/setup api
	scripts/check-api

# TRILANE_CORPUS names a folder of real files; docs/testing.md describes it.
test-corpus:
	@scripts/setup test
	cargo test --locked --test suite -- --ignored corpus::

test-camera:
	@scripts/setup test camera
	cargo test --locked --no-run
	suite=$$(cargo test --locked --test suite --no-run 2>&1 | sed -n 's/.*Executable.*(\(.*\))/\1/p') && \
	  CAMERA_TIMEOUT=1800 scripts/with-camera "$${suite:?} --ignored --test-threads 1 camera::$(ONLY)"

test-viewers:
	@scripts/setup test viewers
	cargo test --locked --test suite -- --ignored ::viewers

test-cluster:
	@scripts/setup test cluster
	cargo test --locked --test suite -- --ignored ::cluster_

test-package:
	@scripts/setup test
	scripts/check-package

test-python:
	@scripts/setup python
	scripts/test-python

test-dist: dist deb
	@scripts/setup trees
	scripts/check-dist
	scripts/check-package --python

fuzz:
	@scripts/setup build
	scripts/fuzz 180

lint:
	@scripts/setup build lint
	cargo fmt --all --check
	for feature in "" camera ffmpeg matting preview retroarch screen; do \
	  cargo clippy --locked --no-default-features --features "$$feature" -- -D warnings || exit; \
	done
	cargo check --locked
	cargo clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib
	shellcheck $(SHELL_SOURCE)
	$(VENV)/ruff check --no-cache --line-length 100 scripts tests python
	$(VENV)/ruff format --no-cache --line-length 100 --check scripts tests python
	$(VENV)/mypy --strict --cache-dir target/mypy $(PYTHON_SOURCE)
	$(VENV)/mypy --strict --cache-dir target/mypy python/trilane

docs: build
	@scripts/setup test
	scripts/reference.py $(TRILANE) >docs/effect-reference.md
	$(VENV)/python scripts/gallery.py $(TRILANE)

# The race is on the GPU if there is one, and else on software GL. A target that one of these misses
# does not keep the others from running.
bench:
	@scripts/setup test streams current bench
	scripts/race-gpu.py; status=$$?; [ $$status != 77 ] || { scripts/race.py; status=$$?; }; \
	  scripts/race-codecs.py || [ $$? = 77 ] || status=1; \
	  for script in latency parts camera-jobs; do scripts/$$script.py || status=1; done; exit $$status

bench-long:
	@scripts/setup bench
	xvfb-run -a scripts/race.py --long

bench-python: dist
	@scripts/setup bench
	$(VENV)/pip install --quiet --no-deps --upgrade --target target/dist/installed target/dist/*.whl
	PYTHONPATH=$$PWD/target/dist/installed $(VENV)/python scripts/race-python.py
