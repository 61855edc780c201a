# SPDX-License-Identifier: MIT
# make fuzz runs each libFuzzer target from a fixed seed, for FUZZ_SECONDS in all. It needs clang.
# What it finds goes to build/fuzz/crash-*; run build/fuzz/TARGET on that file to see it again.
#
# The text target is built twice. "text" has only cheap checks, so it explores quickly. Then
# "text-sanitized" runs every input that reached new code under ASan and UBSan, and goes on from them.

FUZZ_SECONDS ?= 40
FUZZ_SEED ?= 1
FUZZ_CC ?= clang
FUZZ := $(BUILD)/fuzz
# Small buffers, so that short inputs cross their edges.
FUZZ_FLAGS := -std=gnu11 -O2 -g -DSTREAM_CHUNK=512UL -DBATCH_SIZE=64 -DMOST_ROW_PAGES=300
FUZZ_SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_CHEAP_CHECKS := -fsanitize=bounds,integer-divide-by-zero,shift -fsanitize-trap=all -fstack-protector-strong
FUZZ_SOURCES := tests/fuzz/exercise.c $(filter user/util/% user/trace/%,$(LIBRARY_SOURCES))
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ)/%.o,$(FUZZ_SOURCES))
FUZZ_QUICK_OBJECTS := $(patsubst %.c,$(FUZZ)/quick/%.o,$(FUZZ_SOURCES) tests/fuzz/text.c)
FUZZ_OPTIONS = -seed=$(FUZZ_SEED) -max_total_time=$$((($(FUZZ_SECONDS) + 2) / 3)) -timeout=60 \
	-verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix=$(FUZZ)/
FUZZ_TEXT_OPTIONS = $(FUZZ_OPTIONS) -entropic=0 -dict=tests/fuzz/text.dict \
	$(FUZZ)/text.corpus tests/formats/samples tests/formats/cases

$(FUZZ)/quick/%.o: %.c
	$(call step,CC)
	$(Q)$(FUZZ_CC) $(ALL_CPPFLAGS) $(FUZZ_FLAGS) $(FUZZ_CHEAP_CHECKS) \
		-fsanitize-coverage=inline-8bit-counters,pc-table -MMD -MP -c -o $@ $<

$(FUZZ)/%.o: %.c
	$(call step,CC)
	$(Q)$(FUZZ_CC) $(ALL_CPPFLAGS) $(FUZZ_FLAGS) $(FUZZ_SANITIZERS) -fsanitize=fuzzer-no-link \
		-MMD -MP -c -o $@ $<

$(FUZZ)/pgt: $(FUZZ)/tests/fuzz/pgt.o
$(FUZZ)/text-sanitized: $(FUZZ)/tests/fuzz/text.o
$(FUZZ)/pgt $(FUZZ)/text-sanitized: $(FUZZ_OBJECTS)
	$(call step,LINK)
	$(Q)$(FUZZ_CC) $(FUZZ_SANITIZERS) -fsanitize=fuzzer -o $@ $^ $(call libs,$(LIBRARY_PACKAGES))

$(FUZZ)/text: $(FUZZ_QUICK_OBJECTS)
	$(call step,LINK)
	$(Q)$(FUZZ_CC) -fsanitize=fuzzer -o $@ $^ $(call libs,$(LIBRARY_PACKAGES))

.PHONY: fuzz
fuzz: $(FUZZ)/pgt $(FUZZ)/text $(FUZZ)/text-sanitized
	$(Q)mkdir -p $(FUZZ)/pgt.corpus $(FUZZ)/text.corpus
	$(Q)cp tests/formats/version*.pgt tests/formats/accounts.pgt tests/formats/causes.pgt $(FUZZ)/pgt.corpus
	$(Q)$(FUZZ)/pgt $(FUZZ_OPTIONS) $(FUZZ)/pgt.corpus
	$(Q)$(FUZZ)/text -max_len=160 $(FUZZ_TEXT_OPTIONS)
	$(Q)$(FUZZ)/text-sanitized -max_len=3000 $(FUZZ_TEXT_OPTIONS)

-include $(FUZZ_OBJECTS:.o=.d) $(FUZZ_QUICK_OBJECTS:.o=.d) $(wildcard $(FUZZ)/tests/fuzz/*.d)
