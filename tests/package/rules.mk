# SPDX-License-Identifier: MIT
.PHONY: test-package
test-package:
	$(Q)$(SETUP) deb static
	$(Q)tests/package/run
