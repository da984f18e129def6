# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Finds and sets the chips that drive the backlight of a module with I2C built in. Such a backlight is dark
# until its chip is started. The kernel has drivers for most of these chips, but they need a device tree node.

# Each line of this table has a chip's address, the modules that have the chip, and the writes that start the
# chip and set its colour. A write is REGISTER=VALUE. The value may use red, green and blue, which go from 0
# to 255, and brightest, which is the highest of the three. The writes do the following:
#
# 0x62, 0x60  A PCA9632 or PCA9633: wake it, select open drain, set three duty cycles, and let each output
#             follow its own duty cycle.
# 0x30        An SGM31323: wake it, set three currents of 192 steps, and switch on only the outputs in use.
# 0x2d        A chip that DFRobot does not name: set three duty cycles.
# 0x6b        An SN3193: switch it on, turn its breathing mode off, limit the current to 10 mA, set one duty
#             cycle, switch that output on, and apply the new values.
#
# The registers are those of Seeed's and DFRobot's libraries, and of Linux's drivers for these chips.
lights="
0x62|Grove's RGB module, version 4|0=0 1=0 4=red 3=green 2=blue 8=0xaa
0x60|Waveshare's RGB module and DFRobot's version 1|0=0 1=0 4=red 3=green 2=blue 8=0xaa
0x30|Grove's RGB module, version 5|0=0 6=red*191/255 7=green*191/255 8=blue*191/255 4=(red>0)+(green>0)*4+(blue>0)*16
0x2d|DFRobot's RGB module, version 2|1=red 2=green 3=blue
0x6b|Waveshare's and DFRobot's modules with one colour|0=0x20 2=0 3=4 4=brightest 0x1d=1 7=0
"

light_addresses() {
	say "$lights" | cut -s -d'|' -f1 | paste -sd ' '
}

# Prints the modules whose backlight has the address $1.
modules_with_light() {
	say "$lights" | grep "^$1|" | cut -d'|' -f2
}

# Prints the writes for the backlight with the address $1, one in each line.
writes_for_light() {
	say "$lights" | grep "^$1|" | cut -d'|' -f3 | tr ' ' '\n'
}

has_one_colour() {
	! writes_for_light "$1" | grep -q green
}

# Prints the typed value $1 in its standard form if it is a backlight's address or `none`. Fails otherwise.
parse_light() {
	parse_one_of "$(light_addresses) none" "$(normalised "$1" | sed 's/^..$/0x&/')"
}

# Prints each backlight address at which a chip answers on the bus $1. The search does not read, since Linux's
# driver for the SN3193 warns that a read can hang that chip.
find_lights() {
	local address
	for address in $(light_addresses); do
		! answers_a_write "$1" "$address" || say "$address"
	done
}

# Prints the highest of the red, green and blue values of the colour $1, which has six hexadecimal digits.
brightest_part() {
	say $((0x$1 >> 16)) $((0x$1 >> 8 & 255)) $((0x$1 & 255)) | sort -n | tail -n 1
}

# Starts the backlight on the bus $1 at the address $2, and gives it the colour $3.
# shellcheck disable=SC2034 # The values in the table use these variables.
set_light() {
	local red green blue brightest register value
	red=$((0x$3 >> 16)) green=$((0x$3 >> 8 & 255)) blue=$((0x$3 & 255)) brightest=$(brightest_part "$3")
	writes_for_light "$2" | while IFS='=' read -r register value; do
		# shellcheck disable=SC2004 # In dash, only this form evaluates the formula in the variable.
		i2cset -y "$1" "$2" "$register" $(($value)) 2>/dev/null || exit 1
	done
}

# The functions below take the name of a display as $1.

# Prints the address of the display's backlight, if setup has saved one.
light_of() {
	local light
	[ -n "$(fact "$(controller_of "$1")" light)" ] || return 0
	light=$(saved_light "$(place_of "$1")")
	[ "$light" = none ] || say "$light"
}

# Sets the display's backlight to the colour $2, and remembers the colour until the next reboot.
set_colour_of() {
	local chip light
	chip=$(chip_of "$1") light=$(light_of "$1")
	prepare_buses
	if ! set_light "${chip%:*}" "$light" "$2"; then
		say "The backlight of /dev/$1 does not answer at $light on I2C bus ${chip%:*}, or another driver has it." \
			"If this is another module now, run: sudo lcdctl setup"
		return 1
	fi
	say "$2" >"$(runtime_file "$1.colour")"
}

# Prints the colour that the display's backlight was last given, or white if none is remembered.
colour_of() {
	grep -sx '[0-9a-f]\{6\}' "$(runtime_file "$1.colour")" || echo ffffff
}
