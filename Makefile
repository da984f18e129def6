# SPDX-License-Identifier: GPL-2.0
#
# Builds, installs or packages the module.
#
# sudo make install [KERNELS="release..."]    on Debian and its derivatives
# sudo make uninstall
# make deb
# make [KDIR=headers] [KSRC=source] [modules | modules_install | clean]
#
# Kbuild's own variables, such as ARCH, LLVM, CLIPPY, INSTALL_MOD_PATH and MO,
# are passed on. docs/install.md has the rest.

KDIR ?= /lib/modules/$(shell uname -r)/build
# Where a self-contained build keeps the kernel's crates.
CRATES ?= $(or $(MO),$(CURDIR))/.crates
export KDIR CRATES

.PHONY: modules modules_install clean install uninstall deb

modules:
	+@MAKE='$(MAKE)' sh build-system/make-module

modules_install:
	$(MAKE) -C "$$KDIR" M="$$PWD" $@

clean:
	@[ ! -e "$$CRATES/.hd44780_rs" ] || rm -r "$$CRATES"
	$(MAKE) -C "$$KDIR" M="$$PWD" $@

# DKMS runs make on its own copy of this file, which must not inherit this one's variables.
install uninstall:
	@unset KDIR CRATES MAKEFLAGS MAKELEVEL MFLAGS; sh packaging/$@

deb:
	@sh packaging/make-deb target/packages dkms
