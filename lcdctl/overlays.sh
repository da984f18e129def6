# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# shellcheck disable=SC2154 # The files that lcdctl has read before this one set the other variables.
#
# Advice for displays that need one of the package's overlays. It follows what setup was told in
# $size, $rom and $controller.

after_reboot_advice="After the reboot, run 'lcdctl check'. It says what to do if you may not write to the display yet."

# Prints the commands that put the overlay hd44780-rs-$1 where a Raspberry Pi's firmware finds it. The
# last line introduces the caller's lines for config.txt, and has the words $2 in it.
copying_advice() {
	overlay=/usr/share/@PACKAGE@/overlays/hd44780-rs-$1.dtbo
	config=$(config_txt || echo /boot/firmware/config.txt)
	if [ -d /etc/flash-kernel ]; then
		# Ubuntu's flash-kernel fills the firmware's folder anew, and deletes what was copied there.
		say "  sudo install -D -m 644 -t /etc/flash-kernel/dtbs/overlays $overlay" "  sudo flash-kernel"
	else
		say "  sudo cp $overlay ${config%/*}/overlays/"
	fi
	say "Add these lines to $config,${2:+ $2,} and reboot:"
}

# Prints the overlays' parameters for the display's size, character set and controller.
display_parameters() {
	columns_and_rows=${size:-16x2}
	printf 'display_width=%s,display_height=%s,' "${columns_and_rows%x*}" "${columns_and_rows#*x}"
	[ "$columns_and_rows" != 16x1 ] || printf split_row,
	rom_and_controller_parameters
}

rom_and_controller_parameters() {
	printf 'rom=%s' "${rom:-ascii}"
	[ "$controller" != ws0010 ] || printf ,ws0010
}

print_gpio_advice() {
	backlight=pin_bl=12
	[ "$controller" != ws0010 ] || backlight=no_bl
	say "A display without a backpack is wired to GPIO lines. On a Raspberry Pi, copy its overlay:"
	copying_advice gpio "with your own GPIO numbers"
	say "  dtoverlay=hd44780-rs-gpio,$(display_parameters)" \
		"  dtparam=pin_rs=20,pin_en=21,pin_d4=6,pin_d5=13,pin_d6=19,pin_d7=26,$backlight"
	say "$after_reboot_advice"
}

# Prints the line of config.txt that moves an overlay to the bus $1, unless that is the header's.
other_bus_line() {
	[ "$1" != "$header_bus" ] && [ -e "$i2c/i2c-$1/of_node" ] || return 0
	node=$(readlink -f "$i2c/i2c-$1/of_node")
	say "  dtparam=i2c-path=${node#/sys/firmware/devicetree/base}"
}

# Prints what Adafruit's two boards need, for a chip on the bus $1 at the address $2.
print_adafruit_advice() {
	say "For Adafruit's backpack on a Raspberry Pi, copy its overlay:"
	copying_advice adafruit-backpack "with your display's size"
	say "  dtoverlay=hd44780-rs-adafruit-backpack,addr=$2" "  dtparam=$(display_parameters)"
	other_bus_line "$1"
	say "" "For Adafruit's plate, which has buttons, copy this one:"
	copying_advice adafruit-plate ""
	say "  dtoverlay=hd44780-rs-adafruit-plate,addr=$2" "  dtparam=$(rom_and_controller_parameters)"
	other_bus_line "$1"
	say "" "$after_reboot_advice"
}
