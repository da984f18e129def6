# SPDX-License-Identifier: GPL-2.0
#
# Kbuild's rules for a self-contained module. They link the driver into one object, the bundle, with
# the code that it uses from `core` and from the kernel's crates, and add those crates' C helpers.

bundle_dir := build-system/self-contained
hd44780_rs-y := $(addprefix $(bundle_dir)/,rust.o helpers.o printk.o) $(filter-out src/driver.o,$(hd44780_rs-y))
targets += src/driver.o $(bundle_dir)/rust.o $(bundle_dir)/wanted.h
$(obj)/src/driver.o: private part-of-module := y

RUSTFLAGS_src/driver.o += -Copt-level=s -Zshare-generics=n --remap-path-prefix=$(src)/= $(HD44780_RS_RUSTFLAGS)

# objtool's tables would keep the linker from dropping unused code, so objtool runs only on the bundle.
$(obj)/src/driver.o: private cmd_objtool :=

# The bundle leaves out build_error.o, since a failed build_assert! has to stay an undefined symbol.
bundle_crates := $(filter-out %/build_error.o,$(sort $(wildcard $(objtree)/rust/*.o)))
bundle_roots := init_module cleanup_module rust_fmt_argument
bundle_printers := _printk _dev_printk dev_err_probe

# ld keeps the undefined symbols of the code that it drops, and modpost would try to resolve them. So they are
# listed in $@.dead, and stripped. The list starts with the dummy `none`, since objcopy takes no empty list.
quiet_cmd_bundle = LD [M]  $@
      cmd_bundle = \
	$(LD) $(KBUILD_LDFLAGS) -r --gc-sections $(addprefix -u ,$(bundle_roots)) -o $@ -T $< \
		$(obj)/src/driver.o $(bundle_crates); \
	$(OBJCOPY) --strip-unneeded $@ $@.bare; \
	{ echo none; $(NM) -uj $@ $@.bare | sort | uniq -u; } >$@.dead; \
	NM='$(NM)' sh $(src)/$(bundle_dir)/short-names $@ >$@.names; \
	$(OBJCOPY) --strip-symbols=$@.dead --redefine-syms=$@.names \
		$(foreach f,$(bundle_printers),--redefine-sym $(f)=bundle_$(f)) $@; \
	rm $@.bare $@.dead $@.names \
	$(cmd_objtool)

# The crates are not prerequisites: the rule for %.rs would rebuild them as if they were drivers.
$(obj)/$(bundle_dir)/rust.o: $(src)/$(bundle_dir)/rust.lds $(obj)/src/driver.o FORCE
	$(call if_changed,bundle)

quiet_cmd_bundle_wanted = GEN     $@
      cmd_bundle_wanted = $(NM) -uj $< | sed -n 's/^rust_helper_.*/WANTED(&)/p' >$@

$(obj)/$(bundle_dir)/wanted.h: $(obj)/$(bundle_dir)/rust.o FORCE
	$(call if_changed,bundle_wanted)

$(obj)/$(bundle_dir)/helpers.o: $(obj)/$(bundle_dir)/wanted.h
CFLAGS_$(bundle_dir)/helpers.o := -fwhole-program -I$(objtree)/rust -I$(obj)/$(bundle_dir)
CFLAGS_REMOVE_$(bundle_dir)/helpers.o := -Wmissing-prototypes -Wmissing-declarations
