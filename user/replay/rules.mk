# SPDX-License-Identifier: MIT
# Each built-in policy is compiled together with a copy of the replay loop: see specialise.h.
$(BUILD)/user/policy/%.o: user/policy/%.c $(BUILD)/flags
	$(call step,CC)
	$(Q)$(COMPILE) -include replay/specialise.h
