# SPDX-License-Identifier: GPL-2.0

EXAMPLES := $(patsubst tools/examples/%.c,$(OUT)/examples/%,$(wildcard tools/examples/*.c))

TOOLS += $(EXAMPLES)
PROGRAMS += $(EXAMPLES)
INSTALL_TOOLS += install-examples

$(EXAMPLES): $(OUT)/examples/%: $(OUT)/obj/tools/examples/%.o $(OUT)/lib/libringbus.so
# It has the simulated axis, so it builds only here, and its source is not installed.
$(OUT)/examples/drive: $(LIBRARIES)

install-examples: $(EXAMPLES)
	$(Q)install -Dm755 -t $(DESTDIR)$(PREFIX)/libexec/ringbus $^
	$(Q)install -Dm644 -t $(DESTDIR)$(PREFIX)/share/doc/ringbus/examples \
		$(filter-out %/drive.c,$(wildcard tools/examples/*.c)) \
		tools/examples/*.xml tools/examples/*.conf tools/examples/*.wpa \
		Documentation/samples/*.eds
