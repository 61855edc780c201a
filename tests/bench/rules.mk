# SPDX-License-Identifier: MIT
# make bench; BENCH='single text' picks parts and TRACES='zipf sort' traces. LIBCACHESIM_BIN names
# the folder of the peer's programs.

$(BUILD)/tests/bench/bare: $(call objects,tests/bench/bare.c $(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)

.PHONY: bench
bench:
	$(Q)$(SETUP) bench
	+$(Q)$(SUBMAKE) all $(BUILD)/tests/bench/bare
	$(Q)BUILD=$(abspath $(BUILD)) LIBCACHESIM_BIN='$(LIBCACHESIM_BIN)' tests/bench/run $(BENCH)
