# SPDX-License-Identifier: MIT
# The Valgrind engine, and the tool that it runs. make NO_VALGRIND=1 leaves the tool out.

PROGRAM_SOURCES += $(wildcard user/record/valgrind/*.c)

valgrind_sdk = $(shell $(PKG_CONFIG) --variable=$(1) valgrind 2>/dev/null)
valgrind_notice = echo "notice: the Valgrind engine is left out: $(1)" >&2
VALGRIND_LIBDIR := $(call valgrind_sdk,libdir)/valgrind
VALGRIND_PLATFORM := $(filter amd64-linux arm64-linux,$(call valgrind_sdk,platform))
VALGRIND_CORE := $(wildcard $(VALGRIND_LIBDIR)/libcoregrind-$(VALGRIND_PLATFORM).a)
TOOL := $(BUILD)/valgrind/pagetrace-$(VALGRIND_PLATFORM)
LAUNCHER := $(BUILD)/valgrind/launcher

.PHONY: valgrind-notice
valgrind-notice: $(BUILD)/flags
	@$(call valgrind_notice,it needs x86-64 or arm64 and Valgrind's SDK (the package valgrind \
	or valgrind-tools-devel))

ifneq ($(NO_VALGRIND),)
else ifeq ($(VALGRIND_CORE),)
all: valgrind-notice
else
all: $(TOOL) $(LAUNCHER)

# These are installed, side by side, in PREFIX/libexec/pagetrace, if the tool could be built.
VALGRIND_PARTS = $(shell test -x $(TOOL) && echo $(TOOL) $(LAUNCHER))
# The built tool holds Valgrind's core, and so is under this version of the GPL, or a later one.
TOOL_GPL_VERSION = $(shell sed -n 's/.*either version \([0-9]\) of.*/\1/p' \
	$(call valgrind_sdk,includedir)/pub_tool_basics.h)

# The tool has no C library, so it takes neither CFLAGS, with their hardening, nor a sanitizer.
TOOL_SOURCES := $(wildcard user/record/valgrind/tool/*.c)
TOOL_HEADERS := $(wildcard user/record/valgrind/tool/*.h) user/record/valgrind/protocol.h \
	user/record/valgrind/program.h user/record/arch.h user/record/allocators.h
TOOL_CFLAGS := $(shell grep -E '^-(std|D|I)' user/record/valgrind/tool/compile_flags.txt) \
	-isystem $(call valgrind_sdk,includedir) -O2 -g -U_FORTIFY_SOURCE -fno-strict-aliasing \
	-fno-builtin -fno-stack-protector -fno-pie $(WARNINGS)
TOOL_LDFLAGS := -static -nodefaultlibs -nostartfiles -u _start \
	-Wl,-Ttext-segment=$(call valgrind_sdk,valt_load_address) \
	-Wl,--wrap=vgPlain_di_notify_mmap -Wl,--wrap=vgPlain_am_create_reservation
TOOL_CORE := $(BUILD)/valgrind-core.a
TOOL_LOG := $(BUILD)/valgrind.log
TOOL_LIBS := $(TOOL_CORE) $(filter-out -lcoregrind-%,$(shell $(PKG_CONFIG) --libs valgrind)) \
	$(wildcard $(VALGRIND_LIBDIR)/libgcc-sup-$(VALGRIND_PLATFORM).a)
BUILD_TOOL = user/record/valgrind/plain-archive $(VALGRIND_CORE) $(TOOL_CORE) $(CC) && \
	mkdir -p $(BUILD)/user/record/valgrind/tool && \
	$(foreach source,$(TOOL_SOURCES),$(CC) $(TOOL_CFLAGS) -c -o $(call objects,$(source)) $(source) &&) \
	$(CC) $(TOOL_CFLAGS) $(TOOL_LDFLAGS) -o $@ $(call objects,$(TOOL_SOURCES)) $(TOOL_LIBS)

# Valgrind's interface for tools changes between releases, and only building shows whether it fits.
$(TOOL): $(TOOL_SOURCES) $(TOOL_HEADERS) $(VALGRIND_CORE)
	$(call step,TOOL)
ifneq ($(STRICT),)
	$(Q)$(BUILD_TOOL)
else
	$(Q)if { $(BUILD_TOOL); } 2>$(TOOL_LOG); then cat $(TOOL_LOG) >&2; else rm -f $@; \
	$(call valgrind_notice,its tool does not build with this Valgrind; $(TOOL_LOG) says why); fi
endif

$(LAUNCHER): user/record/valgrind/launcher/main.c user/record/valgrind/protocol.h user/record/arch.h
	$(call step,CC)
	$(Q)$(CC) -std=gnu11 -D_GNU_SOURCE -Iuser $(CPPFLAGS) $(WARNINGS) $(CFLAGS) $(LDFLAGS) -o $@ $<
endif
