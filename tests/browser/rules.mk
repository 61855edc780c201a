# SPDX-License-Identifier: MIT
# make test-browser opens reports in headless Chromium; it needs chromium and node on the PATH.

AWKWARD_TRACE := $(BUILD)/tests/browser/awkward_trace

$(AWKWARD_TRACE): %: %.o $(call objects,$(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)

test-programs: $(AWKWARD_TRACE)

.PHONY: test-browser
test-browser: all $(AWKWARD_TRACE)
	$(Q)$(SETUP) browser
	$(Q)BUILD=$(abspath $(BUILD)) node tests/browser/run.js
