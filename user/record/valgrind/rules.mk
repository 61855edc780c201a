# SPDX-License-Identifier: MIT
# The Valgrind engine, and the tool that it runs. make NO_VALGRIND=1 leaves the tool out.

PROGRAM_SOURCES += $(wildcard user/record/valgrind/*.c)

valgrind_sdk = $(shell $(PKG_CONFIG) --variable=$(1) valgrind 2>/dev/null)
VALGRIND_PLATFORM := $(if $(NO_VALGRIND),,$(call valgrind_sdk,platform))
VALGRIND_LIBDIR := $(call valgrind_sdk,libdir)/valgrind
VALGRIND_CORE := $(wildcard $(VALGRIND_LIBDIR)/libcoregrind-amd64-linux.a)

ifeq ($(and $(filter amd64-linux,$(VALGRIND_PLATFORM)),$(VALGRIND_CORE)),)

VALGRIND_PARTS :=
all: valgrind-notice
.PHONY: valgrind-notice
valgrind-notice:
	@$(if $(NO_VALGRIND),:,echo "notice: the Valgrind engine is left out: it needs x86-64 and \
	Valgrind's SDK (the package valgrind or valgrind-devel)" >&2)

else

# These are installed, side by side, in PREFIX/libexec/pagetrace.
VALGRIND_PARTS := $(BUILD)/valgrind/pagetrace-amd64-linux $(BUILD)/valgrind/launcher
all: $(VALGRIND_PARTS)

# The tool has no C library, so it takes neither CFLAGS, with their hardening, nor a sanitizer.
TOOL_SOURCES := $(wildcard user/record/valgrind/tool/*.c)
TOOL_HEADERS := $(wildcard user/record/valgrind/tool/*.h) user/record/valgrind/protocol.h \
	user/record/valgrind/program.h
TOOL_CFLAGS := $(shell grep -E '^-(std|D|I)' user/record/valgrind/tool/compile_flags.txt) \
	-isystem $(call valgrind_sdk,includedir) -O2 -g -U_FORTIFY_SOURCE -fno-strict-aliasing \
	-fno-builtin -fno-stack-protector -fno-pie $(WARNINGS)
TOOL_LDFLAGS := -static -no-pie -nodefaultlibs -nostartfiles -u _start \
	-Wl,-Ttext-segment=$(call valgrind_sdk,valt_load_address) \
	-Wl,--wrap=vgPlain_di_notify_mmap -Wl,--wrap=vgPlain_am_create_reservation
TOOL_LIBS := $(shell $(PKG_CONFIG) --libs valgrind) \
	$(wildcard $(VALGRIND_LIBDIR)/libgcc-sup-amd64-linux.a)

$(BUILD)/valgrind/pagetrace-amd64-linux: $(TOOL_SOURCES) $(TOOL_HEADERS) $(VALGRIND_CORE)
	$(call step,TOOL)
	$(Q)$(CC) $(TOOL_CFLAGS) $(TOOL_LDFLAGS) -o $@ $(TOOL_SOURCES) $(TOOL_LIBS)

$(BUILD)/valgrind/launcher: user/record/valgrind/launcher/main.c user/record/valgrind/protocol.h
	$(call step,CC)
	$(Q)$(CC) -std=gnu11 -D_GNU_SOURCE -Iuser $(CPPFLAGS) $(WARNINGS) $(CFLAGS) $(LDFLAGS) -o $@ $<

endif
