# SPDX-License-Identifier: GPL-2.0

.PHONY: test-install
test-install: deb
	@KERNEL=$(KERNEL) selftests/packaging/run $(VERSION) $(DEB_DIR) $(or $(WAYS),deb source upgrade)
