# SPDX-License-Identifier: MIT
# Everything here runs in QEMU guests.
#
#   make test-kernels   runs the tests that need a kernel of their own; GUESTS='6.1 ...' picks
#   make arm64          cross-builds for the arm64 guests, in build/arm64; GOALS=all is quicker

STATIC_TOOLS := $(addprefix $(BUILD)/tests/kernel/,counted settle_tlb uncache)
GUEST_TOOLS := $(BUILD)/tests/kernel/runs $(STATIC_TOOLS)

$(BUILD)/tests/kernel/runs: $(call objects,tests/kernel/runs.c user/analysis/kernel_pages.c \
		user/util/xalloc.c $(LIBRARY_SOURCES))
	$(call step,LINK)
	$(Q)$(LINK)

$(STATIC_TOOLS): $(BUILD)/%: %.c
	$(call step,CC)
	$(Q)$(CC) -O1 -static $(WARNINGS) -o $@ $<

ARM64_ROOT := $(abspath $(or $(KERNEL_CACHE),build/guest))/arm64

.PHONY: arm64 guest-programs test-kernels
guest-programs: all $(WORKLOADS) $(GUEST_TOOLS) $(BUILD)/tests/tools/events
arm64:
	$(Q)$(SETUP) kernels arm64
	$(Q)tests/kernel/fetch-arm64 $(ARM64_ROOT)
	+$(Q)PKG_CONFIG_SYSROOT_DIR=$(ARM64_ROOT) \
		PKG_CONFIG_LIBDIR=$(ARM64_ROOT)/usr/lib/aarch64-linux-gnu/pkgconfig \
		$(SUBMAKE) BUILD=$(BUILD)/arm64 SYSROOT=$(ARM64_ROOT) \
		AR=aarch64-linux-gnu-ar LD=aarch64-linux-gnu-ld OBJCOPY=aarch64-linux-gnu-objcopy \
		CC='aarch64-linux-gnu-gcc --sysroot=$(ARM64_ROOT)' $(or $(GOALS),guest-programs)
test-kernels: guest-programs
	$(Q)$(SETUP) test kernels
	+$(Q)$(if $(filter ci most arm64%,$(or $(GUESTS),ci)),$(SUBMAKE) arm64 GOALS='guest-programs test-programs')
	$(Q)BUILD=$(abspath $(BUILD)) tests/kernel/run $(GUESTS)
