# SPDX-License-Identifier: MIT
# make test runs everything but the QEMU guests; TESTS='name ...' picks files by name.
# make test-all runs, as root, the checks that are too slow for .ci/run.

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
# What the unit tests share: each links the parts that it uses.
UNIT_SUPPORT := $(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c))
WORKLOADS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/workloads/*.c))

$(BUILD)/tests/unit/support.a: $(call objects,$(UNIT_SUPPORT)) $(OBJECTS)
	$(call step,AR)
	$(Q)rm -f $@ && $(AR) qcsT $@ $^

$(UNIT_TESTS): %: %.o $(BUILD)/tests/unit/support.a
	$(call step,LINK)
	$(Q)$(LINK) $(shell $(PKG_CONFIG) --libs check 2>/dev/null)

# Never under a sanitizer, whose shadow memory would drown the pattern that a test looks for.
$(WORKLOADS): $(BUILD)/%: %.c $(wildcard tests/workloads/*.h)
	$(call step,CC)
	$(Q)$(CC) -D_GNU_SOURCE -std=gnu11 -O1 -g -pthread $(WARNINGS) $(WORKLOAD_FLAGS) -o $@ $<

.PHONY: demo test test-all test-crash test-programs
test-programs: all $(UNIT_TESTS) $(WORKLOADS)
test:
	$(Q)$(SETUP) test
	+$(Q)$(SUBMAKE) test-programs
	$(Q)BUILD=$(abspath $(BUILD)) SANITIZE=$(SANITIZE) tests/run $(TESTS)

test-all:
	$(Q)$(SETUP) test fuzz
	+$(Q)$(SUBMAKE) test-crash
	+$(Q)$(SUBMAKE) fuzz
	+$(Q)$(SUBMAKE) test-package
	+$(Q)$(SUBMAKE) test-distros DISTROS='$(or $(DISTROS),13)'
	+$(Q)$(SUBMAKE) test-kernels GUESTS='$(or $(GUESTS),most)'

test-crash:
	$(Q)$(SETUP) test
	+$(Q)$(SUBMAKE) test-programs
	$(Q)BUILD=$(abspath $(BUILD)) tests/crash-check $(TESTS)

demo:
	$(Q)$(SETUP)
	+$(Q)$(SUBMAKE) all
	$(Q)BUILD=$(abspath $(BUILD)) tests/demo
