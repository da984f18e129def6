# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Prints advice for displays that need one of the package's overlays for the Raspberry Pi, and keeps the
# overlays where the firmware finds them. The parameters SIZE, ROM and CONTROLLER are the values of setup's
# options, and may be empty.

overlays=/usr/share/@PACKAGE@/overlays
after_reboot_advice="After the reboot, run 'lcdctl check'. It says what to do if you may not write to the display yet."

# Prints the commands that put the overlay hd44780-rs-$1 where a Raspberry Pi's firmware finds it. Then prints
# a sentence that introduces the caller's lines for config.txt, with the words $2 inserted.
copying_advice() {
	local overlay="$overlays/hd44780-rs-$1.dtbo" config
	config=$(config_txt || echo /boot/firmware/config.txt)
	if [ -d /etc/flash-kernel ]; then
		# Ubuntu's flash-kernel fills the firmware's folder anew, and deletes what was copied there.
		say "  sudo install -D -m 644 -t /etc/flash-kernel/dtbs/overlays $overlay" "  sudo flash-kernel"
	else
		say "  sudo cp $overlay ${config%/*}/overlays/"
	fi
	say "Add these lines to $config,${2:+ $2,} and reboot:"
}

# Prints the overlays' parameters for SIZE, ROM and CONTROLLER.
display_parameters() {
	local size="${1:-16x2}"
	printf 'display_width=%s,display_height=%s,' "${size%x*}" "${size#*x}"
	[ "$size" != 16x1 ] || printf split_row,
	rom_and_controller_parameters "$2" "$3"
}

# Prints the overlays' parameters for ROM and CONTROLLER.
rom_and_controller_parameters() {
	printf 'rom=%s' "${1:-ascii}"
	[ "$2" != ws0010 ] || printf ,ws0010
}

# Prints how to set up a display on GPIO lines.
#
# gpio_advice SIZE ROM CONTROLLER
gpio_advice() {
	local backlight=pin_bl=12
	[ "$3" != ws0010 ] || backlight=no_bl
	say "A display without I2C is wired to GPIO lines. On a Raspberry Pi, copy its overlay:"
	copying_advice gpio "with your own GPIO numbers"
	say "  dtoverlay=hd44780-rs-gpio,$(display_parameters "$@")" \
		"  dtparam=pin_rs=20,pin_en=21,pin_d4=6,pin_d5=13,pin_d6=19,pin_d7=26,$backlight"
	say "$after_reboot_advice"
}

# Prints the line of config.txt that moves an overlay to the bus $1. Prints nothing for bus 1, which is the
# overlays' default, or for a bus that is not in the device tree.
other_bus_line() {
	local node
	[ "$1" != 1 ] && [ -e "$(bus_folder "$1")/of_node" ] || return 0
	node=$(readlink -f "$(bus_folder "$1")/of_node")
	say "  dtparam=i2c-path=${node#/sys/firmware/devicetree/base}"
}

# Prints how to set up Adafruit's backpack, and Adafruit's plate.
#
# adafruit_advice BUS ADDRESS SIZE ROM CONTROLLER
adafruit_advice() {
	say "For Adafruit's backpack on a Raspberry Pi, copy its overlay:"
	copying_advice adafruit-backpack "with your display's size"
	say "  dtoverlay=hd44780-rs-adafruit-backpack,addr=$2" "  dtparam=$(display_parameters "$3" "$4" "$5")"
	other_bus_line "$1"
	say "" "For Adafruit's plate, which has buttons, copy this one:"
	copying_advice adafruit-plate ""
	say "  dtoverlay=hd44780-rs-adafruit-plate,addr=$2" "  dtparam=$(rom_and_controller_parameters "$4" "$5")"
	other_bus_line "$1"
	say "" "$after_reboot_advice"
}

# Prints the path that each missing overlay should have in the firmware's folder. An overlay of the package is
# missing if config.txt names it and that folder lacks it.
missing_overlays() {
	local config name
	config=$(config_txt) || return 0
	sed -n 's/^[[:space:]]*dtoverlay=\(hd44780-rs-[a-z0-9-]*\).*/\1.dtbo/p' "$config" | sort -u | while read -r name; do
		[ ! -e "$overlays/$name" ] || [ -e "${config%/*}/overlays/$name" ] || say "${config%/*}/overlays/$name"
	done
}

restore_overlays() {
	local file
	for file in $(missing_overlays); do
		mkdir -p "${file%/*}"
		cp "$overlays/${file##*/}" "$file"
		say "hd44780-rs: $file was missing, and is copied there again."
	done
}

# Prints what to do about each missing overlay.
missing_overlay_advice() {
	local file
	for file in $(missing_overlays); do
		say "$(config_txt) names an overlay that is not at $file. Copy it there, and reboot:" \
			"  sudo install -D -m 644 $overlays/${file##*/} $file"
	done
}
