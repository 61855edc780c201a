# SPDX-License-Identifier: MIT
# The programs that measure the figures of docs/accuracy.md. They print tables, and no test runs
# them. Each script names its settings at its top.
#
#   make bench             replay beside bare loops, and beside libCacheSim if LIBCACHESIM_BIN names
#                          its programs' folder; BENCH='single text' and TRACES='zipf sort' pick
#   make bench-formats     each format's size, and the time that reading it takes
#   make bench-translate   translate's time against replay's, and its memory on a sparse space
#   make bench-report      a long trace's report: its size, and what it takes to make
#   make bench-size        size's time against replay's
#   make fidelity          the eBPF engine against the Valgrind engine, and against perf
#   make fidelity-default  default recordings of small programs, idle and busy
#   make fidelity-lackey   the Valgrind engine against Lackey
#   make fidelity-lines    the worst lines and objects of known programs, their cost, and diff's error
#   make fidelity-scale    much memory, many threads and many processes
#   make fidelity-ticks    each policy's faults on ticks against an exact trace
#   make fidelity-sample   what sampled recording costs, and how true it is
#   make sizing            the answers of "pagetrace size" against the kernel, into RESULTS or
#                          build/sizing; PROGRAMS, ENGINES and HUGE_PAGES pick
#   make kernel-runs       records real programs under memory limits, into build/kernel-runs
#   make kernel-table      sets the models of Linux beside those recordings
#   make traces            records the files in traces/ anew; PROGRAMS picks

MEASURE := BUILD=$(abspath $(BUILD)) tests/measure
MEASURE_BUILD := $(BUILD)/tests/measure
LINKED_MEASURES := $(addprefix $(MEASURE_BUILD)/,speed/bare speed/read_speed fidelity/bit_cost)
SIZING_TOOLS := $(addprefix $(MEASURE_BUILD)/sizing/,confine programs/shape programs/cache_client)
REPORT_REFERENCES ?= 100M
REPORT_POLICIES ?= all

$(LINKED_MEASURES): %: %.o $(call objects,$(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)

$(SIZING_TOOLS): $(BUILD)/%: %.c
	$(call step,CC)
	$(Q)$(CC) -D_GNU_SOURCE -O1 -static $(WARNINGS) -o $@ $<

.PHONY: measure-programs bench bench-formats bench-translate bench-report bench-size
measure-programs: $(LINKED_MEASURES) $(SIZING_TOOLS)
bench:
	$(Q)$(SETUP) bench
	+$(Q)$(SUBMAKE) all $(MEASURE_BUILD)/speed/bare
	$(Q)LIBCACHESIM_BIN='$(LIBCACHESIM_BIN)' $(MEASURE)/speed/run $(BENCH)
bench-formats: all $(MEASURE_BUILD)/speed/read_speed
	$(Q)$(MEASURE)/speed/formats
bench-translate:
	$(Q)$(SETUP) bench
	+$(Q)$(SUBMAKE) all
	$(Q)$(MEASURE)/speed/translate
bench-report: all
	$(Q)$(MEASURE)/speed/report $(REPORT_REFERENCES) $(REPORT_POLICIES)
bench-size: all $(MEASURE_BUILD)/sizing/programs/shape
	$(Q)$(SETUP) fidelity
	$(Q)$(MEASURE)/sizing/speed

.PHONY: fidelity fidelity-default fidelity-lackey fidelity-lines fidelity-scale fidelity-ticks fidelity-sample
fidelity: all $(MEASURE_BUILD)/fidelity/bit_cost
	$(Q)$(SETUP) fidelity
	$(Q)$(MEASURE)/fidelity/accuracy
fidelity-default: all $(BUILD)/tests/workloads/student
	$(Q)$(SETUP) fidelity
	$(Q)$(MEASURE)/fidelity/default
fidelity-lackey: all $(BUILD)/tests/workloads/static_sort
	$(Q)$(MEASURE)/fidelity/lackey
fidelity-lines: all
	$(Q)$(SETUP) test fidelity
	$(Q)$(MEASURE)/fidelity/lines
fidelity-scale: all $(BUILD)/tests/workloads/scale
	$(Q)$(MEASURE)/fidelity/scale
fidelity-ticks: all
	$(Q)$(SETUP) fidelity
	$(Q)$(MEASURE)/fidelity/ticks
fidelity-sample: all $(BUILD)/tests/workloads/service
	$(Q)$(SETUP) fidelity
	$(Q)$(MEASURE)/sampling/run

.PHONY: sizing kernel-runs kernel-table traces
sizing: all $(SIZING_TOOLS) $(BUILD)/tests/workloads/holding
	$(Q)$(SETUP) test kernels sizing
	$(Q)$(MEASURE)/sizing/run $(or $(RESULTS),$(BUILD)/sizing) $(PROGRAMS)
kernel-runs: guest-programs
	$(Q)$(SETUP) test kernels runs
	$(Q)$(MEASURE)/kernel/measure $(BUILD)/kernel-runs $(PROGRAMS)
kernel-table: guest-programs
	$(Q)$(MEASURE)/kernel/tabulate $(BUILD)/kernel-runs
traces: all
	$(Q)$(SETUP) test kernels runs
	$(Q)$(MEASURE)/kernel/record-traces traces $(PROGRAMS)
