# SPDX-License-Identifier: MIT
#
#   make                builds build/pagetrace
#   make NO_BPF=1       the same without the eBPF engine, and without clang or libbpf
#   make NO_VALGRIND=1  the same without the Valgrind engine
#   make SANITIZE=1     the same under ASan and UBSan, in build/sanitize
#   make STRICT=1       makes warnings errors
#   make V=1            shows the commands
#
#   make setup          installs what the build needs
#   make demo           does that, builds, records a program and replays it
#   make test           installs what the tests need too, and runs them
#
# The other targets are in the rules.mk beside what they build.

VERSION := 1.0.0
BUILD ?= $(if $(SANITIZE),build/sanitize,build)
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wundef -Wwrite-strings -Wpointer-arith -Wno-unused-parameter \
	-Wno-missing-field-initializers -Wno-format-nonliteral $(if $(STRICT),-Werror)
IS_CLANG := $(findstring clang,$(shell $(CC) --version 2>/dev/null))
ifeq ($(IS_CLANG),)
WARNINGS += -Wlogical-op -Wduplicated-cond -Wno-format-truncation
endif
SANITIZERS := $(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)

# What libpagetrace links, and what the program adds. Not every system has a .pc file for the rest.
LIBRARY_PACKAGES := zlib libarchive
PACKAGES := $(LIBRARY_PACKAGES) libelf libdw jansson ncursesw
libs = $(shell $(PKG_CONFIG) --libs $(1) 2>/dev/null) -ldeflate -lunistring -lm
DEFINES := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DPAGETRACE_VERSION='"$(VERSION)"'
ALL_CPPFLAGS = -Iinclude -Iuser -I. $(DEFINES) $(CPPFLAGS)
# Without contraction, real-valued policies and generators agree on every machine.
ALL_CFLAGS = -std=gnu11 -fPIC -fno-semantic-interposition -ffp-contract=off -pthread \
	-ffunction-sections -fdata-sections $(WARNINGS) $(SANITIZERS) $(CFLAGS)
ALL_LDLIBS = $(call libs,$(PACKAGES)) -liberty -ldl $(LDLIBS)
COMPILE = $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<
LINK = $(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^) $(ALL_LDLIBS)

Q := $(if $(V),,@)
# Starts a recipe: $(call step,CC) names the step and makes the target's folder.
step = @mkdir -p $(@D) $(if $(V),,&& printf '  %-6s %s\n' '$(1)' '$@')
# Installs the packages for the build and for the purposes named after it.
SETUP = .package/setup build \
	$(if $(filter x86_64 aarch64,$(shell uname -m)),$(if $(NO_BPF),,bpf) $(if $(NO_VALGRIND),,valgrind))
# A new make, which sees what has just been installed, on every processor unless told otherwise.
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

# libpagetrace, and what the program adds to it. A rules.mk may add to either.
LIBRARY_SOURCES := $(filter-out user/util/xalloc.c,$(wildcard $(addprefix user/,$(addsuffix /*.c,\
	util trace trace/* policy replay))))
PROGRAM_SOURCES := user/util/xalloc.c $(wildcard $(addprefix user/,$(addsuffix /*.c,\
	analysis record $(addprefix record/,process output accounts limits symbols doctor) lab view/* cmd)))
EXTRA_OBJECTS :=

.PHONY: all setup clean FORCE
.DELETE_ON_ERROR:
all: $(BUILD)/pagetrace

-include $(sort $(wildcard bpf/rules.mk user/*/rules.mk user/*/*/rules.mk))

OBJECTS := $(call objects,$(LIBRARY_SOURCES) $(PROGRAM_SOURCES)) $(EXTRA_OBJECTS)

$(BUILD)/pagetrace: $(BUILD)/user/main.o $(OBJECTS)
	$(call step,LINK)
	$(Q)$(LINK)

# Changes when the flags do, so that switching NO_BPF or CFLAGS rebuilds.
FLAGS := $(subst ',,$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS))
$(BUILD)/flags: FORCE
	@$(PKG_CONFIG) --exists $(PACKAGES) 2>/dev/null || { echo "the build needs a C compiler, \
	pkg-config and these libraries: $(PACKAGES) libdeflate libunistring libiberty; 'make setup' \
	installs them" >&2 && false; }
	@mkdir -p $(@D)
	@echo '$(FLAGS)' | cmp -s - $@ || echo '$(FLAGS)' >$@

$(BUILD)/%.o: %.c $(BUILD)/flags
	$(call step,CC)
	$(Q)$(COMPILE)

setup:
	$(Q)$(SETUP)

clean:
	rm -rf build

include tests/rules.mk $(sort $(wildcard tests/*/rules.mk)) .package/rules.mk
-include $(shell find $(BUILD)/user $(BUILD)/tests $(BUILD)/bpf -name '*.d' 2>/dev/null)
