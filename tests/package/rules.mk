# SPDX-License-Identifier: MIT
.PHONY: test-package
test-package:
	$(Q)$(SETUP) deb
	$(Q)tests/package/run
