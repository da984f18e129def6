# SPDX-License-Identifier: GPL-2.0

ifneq ($(KBUILD_EXTMOD),)
CONFIG_HD44780_RS := m
endif

obj-$(CONFIG_HD44780_RS) += hd44780_rs.o
hd44780_rs-y := src/driver.o src/abi/helpers.o

# Sets the flag BEFORE_x_y for src/abi/compat.rs if the kernel is older than Linux x.y.
hd44780_rs_before = $(shell [ $(VERSION) -lt $1 -o $(VERSION) -eq $1 -a $(PATCHLEVEL) -lt $2 ] && \
	echo --cfg=BEFORE_$1_$2)
rustflags-y += $(call hd44780_rs_before,6,19) $(call hd44780_rs_before,7,2) $(call hd44780_rs_before,7,3)

# Older kernels give Clippy a lower minimum version of rustc than this driver needs. They also
# enable the lint "precedence", which later kernels have dropped.
rustflags-y += -Aclippy::incompatible_msrv -Aclippy::precedence

# Generates the bindings that the kernel crate lacks. These are only functions, constants and
# opaque or plain types, so bindgen needs only the flags that choose and preprocess the headers.
# With gcc the target has to be added; with Clang it is in KBUILD_CPPFLAGS already.
hd44780_rs_gpiod := count|get_index|put|cansleep|direction_(in|out)put|[gs]et_(array_)?value.*
hd44780_rs_functions := hd44780_rs_.*|gpiod_($(hd44780_rs_gpiod))|(un)?register_reboot_notifier
hd44780_rs_constants := SYS_(RESTART|HALT|POWER_OFF)
hd44780_rs_types := gpiod_flags|gpio_array|gpio_desc|backlight_device|iio_channel|pwm_device|hd44780_rs_.*
hd44780_rs_flags = -w $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
	$(if $(CONFIG_CC_IS_GCC),--target=$(shell $(CC) -dumpmachine)) \
	$(filter -D% -std=% --target=% -fms-% -funsigned-char -fshort-wchar, \
		$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS))

quiet_cmd_hd44780_rs_bindgen = BINDGEN $@
      cmd_hd44780_rs_bindgen = \
	$(BINDGEN) $< -o $@ --rust-target 1.85 --use-core --ctypes-prefix ffi \
		--no-recursive-allowlist --no-prepend-enum-name \
		--no-doc-comments --formatter none \
		--allowlist-function '$(hd44780_rs_functions)' \
		--allowlist-item '$(hd44780_rs_constants)|$(hd44780_rs_types)' \
		-- $(hd44780_rs_flags) -Wp,-MMD,$(depfile)

clean-files += build-system/self-contained/wanted.h
targets += bindings_generated.rs
$(obj)/bindings_generated.rs: $(src)/src/abi/helpers.h FORCE
	$(call if_changed_dep,hd44780_rs_bindgen)

$(obj)/src/driver.o: export HD44780_RS_BINDINGS := $(abspath $(obj)/bindings_generated.rs)
$(obj)/src/driver.o: $(obj)/bindings_generated.rs

ifdef HD44780_RS_SELF_CONTAINED
include $(src)/build-system/self-contained/rules.mk
endif
