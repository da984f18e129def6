# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Tests whether a chip is a PCF8574, and whether a display answers behind it. Writes to a chip that is
# something else succeed too, and show nothing.
#
# These tests write to the chip, so the owner must have confirmed it. Each message has one byte. That
# only chooses a register in an MCP23008, and is only a control byte to a controller with I2C built in.
#
# On the usual pins, a byte has DB7 to DB4 in its high half, and then the backlight, E, RW and RS. The
# backlight's pin may read either way, since it drives a transistor.
#
# The functions take a bus and an address.

unusual_pins="Or the backpack has unusual pins, and needs an overlay: see docs/install.md."

# Whether the device tree, if it describes the backpack there, gives it the usual pins.
has_usual_pins() {
	local pins
	pins=$(client_folder "$1" "$2")/of_node/backpack-pins
	# The property has four bytes for each pin's number.
	[ ! -e "$pins" ] || [ "$(tr '\000-\007' 0-7 <"$pins")" = "$(printf %04d 0 1 2 3 4 5 6 7)" ]
}

# Whether the chip's pins read back as they were set. E stays low, so a display takes no notice.
pins_read_back() {
	local byte seen
	for byte in 0xfb 0x0b; do
		seen=$(i2cget -f -y "$1" "$2" $byte c 2>/dev/null) && [ $(((seen ^ byte) & 0xf7)) = 0 ] || return 1
	done
}

# Sends the instruction 0x$3$4, which sets an address, and reads the low half of that address back.
# Returns 0 if it is right, 1 if it is wrong, and 2 if the bus cannot do this.
#
# All of that is one transfer, so that the driver cannot come in between. A Raspberry Pi can read only
# at the end of a transfer, so one more message has to take E low.
address_reads_back() {
	local byte messages='' seen
	for byte in "${3}8" "${3}c" "${3}8" "${4}c" "${4}8" fa fe fa fe; do
		messages="$messages w1@$2 0x$byte"
	done
	# shellcheck disable=SC2086 # Each word is an argument.
	seen=$(i2ctransfer -f -y "$1" $messages "r1@$2" 2>/dev/null) || return 2
	i2cset -f -y "$1" "$2" 0xfa c 2>/dev/null || return 2
	[ $((seen & 0xf7)) = $((0x${4}6)) ]
}

# Prints what seems to be wrong with the backpack there, or nothing. The driver must have started the
# display, and has to reset it afterwards.
test_backpack_once() {
	local status=0
	if looks_like_mcp230xx "$1" "$2"; then
		mcp230xx_notice "$1" "$2"
		return
	fi
	has_usual_pins "$1" "$2" || return 0
	# Between them, these two addresses read each data line both as low and as high.
	address_reads_back "$1" "$2" a 5 && address_reads_back "$1" "$2" 9 a || status=$?
	if [ $status = 0 ]; then
		return
	elif ! pins_read_back "$1" "$2"; then
		say "The chip at $2 on I2C bus $1 is set up as a backpack, but does not answer as a PCF8574 does."
		if [ "$2" = 0x3e ]; then
			say "Modules with I2C built in have that address."
		else
			say "It may be another chip, or have a short circuit. $unusual_pins"
		fi
	elif [ $status = 1 ]; then
		say "The backpack at $2 on I2C bus $1 answers, but the display behind it does not. One of its 16 pins" \
			"may be badly soldered. $unusual_pins"
	fi
}

# As test_backpack_once, and then resets the display. A test that fails is repeated, since a program's
# text may have disturbed it.
test_backpack() {
	local finding
	for _ in 1 2 3; do
		finding=$(test_backpack_once "$1" "$2")
		reset_display "$(device_name "$1" "$2")" || return 1
		[ -n "$finding" ] || return 0
	done
	say "$finding"
}
