# SPDX-License-Identifier: MIT
# make test-distros builds and tests in bare Debian roots, as root; DISTROS='13 testing' picks.
# DEMO_ONLY=1 stops before make test.

.PHONY: test-distros
test-distros:
	$(Q).package/setup distros
	$(Q)tests/distros/run $(DISTROS)
