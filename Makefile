# SPDX-License-Identifier: GPL-2.0
#
# make [KDIR=a prepared kernel tree] [modules | modules_install | clean]
#
# Kbuild's own variables, such as ARCH, LLVM, CLIPPY, INSTALL_MOD_PATH and MO,
# are passed on.

KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: modules modules_install clean

modules:
	@sh scripts/check-kernel '$(KDIR)' '$(or $(RUSTC),rustc)'
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' modules

modules_install clean:
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' $@
