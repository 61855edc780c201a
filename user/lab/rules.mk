# SPDX-License-Identifier: MIT
# The assembler embeds these two, which the compiler's own list of dependencies does not show.
$(BUILD)/user/lab/plugin.o: include/pagetrace/policy.h user/lab/template/policy.c
