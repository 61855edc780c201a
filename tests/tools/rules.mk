# SPDX-License-Identifier: MIT

$(BUILD)/tests/workloads/static_sort: WORKLOAD_FLAGS += -static

$(BUILD)/tests/tools/events: $(call objects,tests/tools/events.c $(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)
test-programs: $(BUILD)/tests/tools/events
