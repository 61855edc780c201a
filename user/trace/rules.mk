# SPDX-License-Identifier: MIT
LIBRARY_SOURCES += $(wildcard user/trace/pgt/*.c user/trace/text/*.c)
