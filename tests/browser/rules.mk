# SPDX-License-Identifier: MIT
# make test-browser opens reports in headless Chromium; it needs chromium and node on the PATH.
# make bench-report shows a long trace's report's size, and what it takes to make.

AWKWARD_TRACE := $(BUILD)/tests/browser/awkward_trace
REPORT_REFERENCES ?= 100M
REPORT_POLICIES ?= all

$(AWKWARD_TRACE): %: %.o $(call objects,$(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)

test-programs: $(AWKWARD_TRACE)

.PHONY: test-browser bench-report
test-browser: all $(AWKWARD_TRACE)
	$(Q)$(SETUP) browser
	$(Q)BUILD=$(abspath $(BUILD)) node tests/browser/run.js

bench-report: all
	$(Q)BUILD=$(abspath $(BUILD)) tests/browser/report-size $(REPORT_REFERENCES) $(REPORT_POLICIES)
