# Every target does its own set-up in $(VENV): on the sourced ROS if there is one, and otherwise on
# pinned, unofficial ROS 2 wheels. For Jazzy's wheels and NumPy 1.26:
#
#     make test WHEELS=jazzy PYTHON=python3.12 VENV=.venv-jazzy

PYTHON ?= python3
VENV ?= .venv
ARGS ?=

# ROS_DISTRO alone proves nothing: container images set it before anything is sourced.
ifneq ($(and $(ROS_DISTRO),$(AMENT_PREFIX_PATH)),)
  ifdef WHEELS
    $(error ROS $(ROS_DISTRO) is sourced, and the wheels must not cover it. Drop WHEELS, or use a new shell)
  endif
  ROS := sourced-$(ROS_DISTRO)
else
  ROS := $(or $(WHEELS),kilted)
  ifeq ($(filter kilted jazzy,$(ROS)),)
    $(error WHEELS must be kilted or jazzy, not $(WHEELS))
  endif
endif

STAMPS := $(VENV)/stamps/$(ROS)
RUN := scripts/in-venv "$(VENV)"

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
ifeq ($(ROS),sourced-humble)
  export ROS_LOCALHOST_ONLY := 1
endif

.PHONY: demo test test-versions test-oldest test-newest lint bench soak setup
.NOTPARALLEL:

demo: setup
	$(RUN) tether-planner demo $(ARGS)

test: lint
	$(RUN) python -m tether_planner.precompile
	$(RUN) python -m pytest -n auto --dist loadgroup test tether_planner --doctest-modules \
		--ignore=tether_planner/ros --ignore=tether_planner/demo $(ARGS)

# The library alone, with no ROS, on the oldest and the newest of everything that we support.
OLDEST_PYTHON ?= python3.10
NEWEST_PYTHON ?= $(shell command -v python3.14 || echo python3.13)
LIBRARY_TESTS := -m pytest -n auto test --ignore=test/ros --ignore=test/demo --ignore=test/nav2 $(ARGS)

test-versions: test-oldest test-newest

test-oldest:
	$(OLDEST_PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/pip install --quiet -c scripts/requirements/oldest.txt -e ".[spatial,test]"
	.venv-oldest/bin/pip uninstall --quiet --yes triangle
	.venv-oldest/bin/python -m tether_planner.precompile
	.venv-oldest/bin/python $(LIBRARY_TESTS)

test-newest:
	$(NEWEST_PYTHON) -m venv .venv-newest
	.venv-newest/bin/pip install --quiet --upgrade --upgrade-strategy eager -e ".[spatial,test]"
	.venv-newest/bin/python -m tether_planner.precompile
	.venv-newest/bin/python $(LIBRARY_TESTS)

lint: setup $(STAMPS)/dev
	$(RUN) python -m ruff check .
	$(RUN) python -m ruff format --check .
	$(RUN) python -m mypy
	$(RUN) lint-imports --no-cache

bench: setup $(STAMPS)/bench
	$(RUN) python -m benchmarks $(ARGS)

soak: setup
	$(RUN) python -m benchmarks.soak $(ARGS)

setup: $(STAMPS)/dependencies $(STAMPS)/interfaces

$(STAMPS)/venv: $(wildcard scripts/requirements/$(ROS)*.txt)
	scripts/make-venv "$(VENV)" $(ROS) "$(PYTHON)"
	touch $@

$(STAMPS)/dependencies: setup.py package.xml scripts/requirements/library.txt \
		scripts/requirements/spatial.txt $(STAMPS)/venv
	$(RUN) pip install --quiet -c "$(VENV)/constraints.txt" -r "$(VENV)/requirements.txt" -e ".[spatial]"
	touch $@

# It pins NumPy below 2, but runs on either and needs nothing else that we lack.
$(STAMPS)/bench: $(STAMPS)/dependencies
	$(RUN) pip install --quiet --no-deps extremitypathfinder==2.7.2
	touch $@

$(STAMPS)/dev: $(STAMPS)/dependencies
	$(RUN) pip install --quiet -c "$(VENV)/constraints.txt" --no-build-isolation -e ".[dev]"
	touch $@

$(STAMPS)/interfaces: $(wildcard interfaces/* interfaces/*/*) \
		scripts/build-interfaces $(STAMPS)/venv | $(STAMPS)/dependencies
	$(RUN) scripts/build-interfaces
	touch $@
