# SPDX-License-Identifier: MIT
# How true the recordings are, and what they cost. Each script names its settings at its top.
#
#   make fidelity          the eBPF engine against the Valgrind engine, and against perf
#   make fidelity-default  default recordings of small programs, idle and busy
#   make fidelity-lackey   the Valgrind engine against Lackey
#   make fidelity-scale    much memory, many threads and many processes
#   make fidelity-ticks    each policy's faults on ticks against an exact trace

$(BUILD)/tests/workloads/static_sort: WORKLOAD_FLAGS += -static

$(BUILD)/tests/fidelity/bit_cost: $(BUILD)/tests/fidelity/bit_cost.o
	$(call step,LINK)
	$(Q)$(LINK)

$(BUILD)/tests/fidelity/events: $(call objects,tests/fidelity/events.c $(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)
test-programs: $(BUILD)/tests/fidelity/events

.PHONY: fidelity fidelity-default fidelity-lackey fidelity-scale fidelity-ticks
fidelity: all $(BUILD)/tests/fidelity/bit_cost
	$(Q)$(SETUP) fidelity
	$(Q)BUILD=$(BUILD) tests/fidelity/accuracy
fidelity-default: all $(BUILD)/tests/workloads/student
	$(Q)$(SETUP) fidelity
	$(Q)BUILD=$(BUILD) tests/fidelity/default
fidelity-lackey: all $(BUILD)/tests/workloads/static_sort
	$(Q)BUILD=$(BUILD) tests/fidelity/lackey
fidelity-scale: all $(BUILD)/tests/workloads/scale
	$(Q)BUILD=$(BUILD) tests/fidelity/scale
fidelity-ticks: all
	$(Q)$(SETUP) fidelity
	$(Q)BUILD=$(BUILD) tests/fidelity/ticks
