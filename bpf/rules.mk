# SPDX-License-Identifier: MIT
# The eBPF engine. Its programs are compiled once, for any kernel, and embedded in pagetrace.

# These parts need no kernel and no libbpf, so they are built and tested everywhere.
PLAIN_SOURCES := $(wildcard $(addprefix user/record/bpf/,*/pace.c common/shadow.c \
	ticks/*.c tracer/checks.c tracer/clear_refs.c))
PROGRAM_SOURCES += $(PLAIN_SOURCES)

CLANG ?= clang
BPF_OBJECT := $(BUILD)/bpf/tracer.bpf.o
# They are written for the processor that $(CC) compiles for, in bpf/arch.h.
BPF_MACHINE := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))
BPF_ARCH := $(if $(filter aarch64,$(BPF_MACHINE)),arm64,x86)
# The third version of the instruction set has the atomic fetch-and-add.
BPF_FLAGS := --target=bpf -mcpu=v3 -std=gnu11 -O2 -g -Wall $(if $(STRICT),-Werror) \
	-D__TARGET_ARCH_$(BPF_ARCH) -fdebug-prefix-map=$(CURDIR)=. \
	-idirafter /usr/include/$(shell uname -m)-linux-gnu \
	$(shell $(PKG_CONFIG) --cflags libbpf 2>/dev/null)
BPF_OBSTACLE := $(if $(NO_BPF),,$(shell bpf/probe '$(CC)' '$(CLANG)' '$(PKG_CONFIG)' $(BPF_FLAGS)))

.PHONY: bpf-notice
bpf-notice: $(BUILD)/flags
	@echo "notice: the eBPF engine is left out: $(BPF_OBSTACLE)" >&2

ifneq ($(BPF_OBSTACLE),)
all: bpf-notice
endif
ifneq ($(NO_BPF)$(BPF_OBSTACLE),)
PROGRAM_SOURCES += user/record/bpf/absent.c
else
PACKAGES += libbpf
DEFINES += -DHAVE_BPF
PROGRAM_SOURCES += user/record/bpf/engine.c \
	$(filter-out $(PLAIN_SOURCES),$(wildcard user/record/bpf/*/*.c))
EXTRA_OBJECTS += $(BUILD)/bpf/embed.o

$(BPF_OBJECT): bpf/tracer.bpf.c $(wildcard bpf/*.h) user/trace/sampling/hash.h
	$(call step,BPF)
	$(Q)$(CLANG) $(BPF_FLAGS) -c -o $@ $<

$(BUILD)/bpf/embed.o: bpf/embed.S $(BPF_OBJECT)
	$(call step,AS)
	$(Q)$(CC) -DBPF_OBJECT='"$(BPF_OBJECT)"' -c -o $@ $<
endif
