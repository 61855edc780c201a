# SPDX-License-Identifier: MIT
# Libraries for LD_PRELOAD. They lie with the workloads, which the guests get too.

PRELOADS := $(patsubst tests/preload/%.c,$(BUILD)/tests/workloads/%.so,$(wildcard tests/preload/*.c))

$(PRELOADS): $(BUILD)/tests/workloads/%.so: tests/preload/%.c
	$(call step,CC)
	$(Q)$(CC) -D_GNU_SOURCE -std=gnu11 -O1 -g -shared -fPIC $(WARNINGS) -o $@ $<

test-programs guest-programs: $(PRELOADS)
