# SPDX-License-Identifier: MIT

$(BUILD)/tests/workloads/static_sort: WORKLOAD_FLAGS += -static

$(BUILD)/tests/tools/events: $(call objects,tests/tools/events.c $(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)
test-programs: $(BUILD)/tests/tools/events

$(BUILD)/tests/tools/names: $(BUILD)/tests/tools/names.o $(BUILD)/tests/unit/support.a
	$(call step,LINK)
	$(Q)$(LINK)
test-programs: $(BUILD)/tests/tools/names
