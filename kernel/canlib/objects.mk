# SPDX-License-Identifier: GPL-2.0
# For the Kbuild of each module that links $(canlib-objects).
#
# kbuild compiles an object for one module, so each makes its own. A module of their own would tie
# the shaper to the version of it that a running ring holds, for as long as an upgrade waits.

canlib-objects := $(addprefix canlib/,adapter.o backlog.o origin.o)

$(obj)/canlib/%.o: $(src)/../canlib/%.c FORCE
	$(call if_changed_rule,cc_o_c)
	$(call cmd,force_checksrc)
