# SPDX-License-Identifier: MIT
# make test-outputs holds what every command prints to what it printed at the commit BASE.

BASE ?= HEAD
BASE_FOLDER = $(BUILD)/base/$(shell git rev-parse --short '$(BASE)')

.PHONY: test-outputs
test-outputs: all
	$(Q)$(SETUP) bench
	$(Q)mkdir -p $(BASE_FOLDER) && git archive '$(BASE)' | tar -x -C $(BASE_FOLDER)
	+$(Q)$(SUBMAKE) -C $(BASE_FOLDER) BUILD=build STRICT= all
	$(Q)tests/outputs/run $(BASE_FOLDER)/build/pagetrace $(BUILD)/pagetrace
