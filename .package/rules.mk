# SPDX-License-Identifier: MIT
# The library, and make install, uninstall, deb and dist.

PREFIX ?= /usr/local
ROOT = $(DESTDIR)$(PREFIX)
OBJCOPY ?= objcopy
NM ?= nm
SONAME := libpagetrace.so.1
LIBRARIES := $(BUILD)/libpagetrace.a $(BUILD)/$(SONAME)

all: $(LIBRARIES)

# An old linker (2.35) spoils the unwinding tables when it drops code, and complains at each link.
DROP_SPOILT_UNWINDING = ! $(CC) -shared -o /dev/null $@ 2>&1 | grep -q eh_frame || \
	$(OBJCOPY) --remove-section=.eh_frame $@

# One object with only the code that the public functions reach, and only their names visible.
$(BUILD)/libpagetrace.o: $(call objects,$(LIBRARY_SOURCES))
	$(call step,LD)
	$(Q)$(LD) -r --gc-sections -o $@ $^ \
		$$($(NM) -g --defined-only $^ | awk '$$3 ~ /^pt_/ { print "-u", $$3 }')
	$(Q)$(OBJCOPY) --wildcard --keep-global-symbol='pt_*' $@
	$(Q)$(DROP_SPOILT_UNWINDING)

$(BUILD)/libpagetrace.a: $(BUILD)/libpagetrace.o
	$(call step,AR)
	$(Q)$(AR) rcs $@ $<

$(BUILD)/$(SONAME): $(BUILD)/libpagetrace.o
	$(call step,LINK)
	$(Q)$(CC) $(ALL_CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME) -o $@ $< \
		$(call libs,$(LIBRARY_PACKAGES))

# With Requires.private, even a program that links the shared library would need those .pc files.
$(BUILD)/pagetrace.pc: .package/pagetrace.pc Makefile
	$(call step,GEN)
	$(Q)sed 's|@VERSION@|$(VERSION)|; s|@LIBS@|$(call libs,--static $(LIBRARY_PACKAGES))|' $< >$@

# $(call each_part,ACTION) calls ACTION with a mode, a folder under the prefix, and files.
define each_part
	$(call $(1),755,bin,$(BUILD)/pagetrace)
	$(call $(1),755,libexec/pagetrace,$(VALGRIND_PARTS))
	$(call $(1),644,lib,$(LIBRARIES))
	$(call $(1),644,lib/pkgconfig,$(BUILD)/pagetrace.pc)
	$(call $(1),644,include/pagetrace,$(wildcard include/pagetrace/*.h))
	$(call $(1),644,share/man/man1,$(wildcard docs/man/*.1))
	$(call $(1),644,share/bash-completion/completions,.package/completion/pagetrace)
	$(call $(1),644,share/zsh/$(ZSH_FOLDER),.package/completion/_pagetrace)
	$(call $(1),644,share/pagetrace/traces,$(wildcard traces/*.*))
	$(call $(1),644,share/pagetrace/labs,$(wildcard docs/labs/*.*))
	$(call $(1),644,share/pagetrace/labs/answers,$(wildcard docs/labs/answers/*.*))
	$(call $(1),644,share/doc/pagetrace,README.md LICENSE)
	$(call $(1),644,share/doc/pagetrace/docs,$(wildcard docs/*.md docs/*.svg))
endef
ZSH_FOLDER ?= site-functions
copy_part = $(if $(3),$(Q)install -D -m $(1) -t '$(ROOT)/$(2)' $(3))
remove_part = $(Q)rm -f $(foreach file,$(notdir $(3)),'$(ROOT)/$(2)/$(file)')
OWN_FOLDERS := libexec/pagetrace include/pagetrace share/pagetrace/traces \
	share/pagetrace/labs/answers share/pagetrace/labs share/pagetrace \
	share/doc/pagetrace/docs share/doc/pagetrace

.PHONY: install uninstall deb dist
install: all $(BUILD)/pagetrace.pc
	$(call each_part,copy_part)
	$(Q)ln -sf $(SONAME) '$(ROOT)/lib/libpagetrace.so'
	$(Q)ln -sfn ../../../pagetrace/labs '$(ROOT)/share/doc/pagetrace/docs/labs'
	$(Q)$(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || ! command -v ldconfig >/dev/null || ldconfig)
	@echo 'installed pagetrace in $(ROOT)'

uninstall:
	$(call each_part,remove_part)
	$(Q)rm -f '$(ROOT)/lib/libpagetrace.so' '$(ROOT)/share/doc/pagetrace/docs/labs'
	$(Q)for folder in $(OWN_FOLDERS); do rmdir '$(ROOT)'/$$folder 2>/dev/null || true; done

deb: all
	$(Q)rm -rf $(BUILD)/deb
	$(Q)$(MAKE) --no-print-directory install PREFIX=/usr ZSH_FOLDER=vendor-completions \
		DESTDIR='$(abspath $(BUILD))/deb/root' >/dev/null
	$(Q).package/deb $(BUILD) $(VERSION) $(TOOL_GPL_VERSION)

dist:
	@mkdir -p $(BUILD)
	$(Q)git archive --prefix=pagetrace-$(VERSION)/ -o $(BUILD)/pagetrace-$(VERSION).tar.gz HEAD
	@echo 'wrote $(BUILD)/pagetrace-$(VERSION).tar.gz from the last commit'
