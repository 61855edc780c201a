# SPDX-License-Identifier: MIT
# make bench-formats prints the size of each format and the time that reading it takes.

$(BUILD)/tests/formats/read_speed: $(call objects,tests/formats/read_speed.c $(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)

.PHONY: bench-formats
bench-formats: all $(BUILD)/tests/formats/read_speed
	$(Q)BUILD=$(abspath $(BUILD)) tests/formats/bench
