# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Tests whether a chip is a PCF8574, and whether a display answers behind it. The driver cannot tell, since
# its writes to another kind of chip succeed too, although no text appears.
#
# These tests write to the chip, so the user must have confirmed that it is the display. Until the chip is
# known to be a PCF8574, each message has one byte. A controller with I2C built in takes a single byte as a
# control byte, and does nothing.
#
# With the usual wiring, a byte has DB7 to DB4 in its high nibble, and then the backlight, E, RW and RS. The
# backlight's pin may read as high or as low, since it drives a transistor.
#
# The functions take a bus as $1, and the chip's address as $2.

unusual_pins="Or the backpack has unusual pins, and needs an overlay: see docs/install.md."

# Succeeds unless the device tree describes the backpack with other pins than the usual ones.
has_usual_pins() {
	local pins
	pins=$(client_folder "$1" "$2")/of_node/backpack-pins
	# The property has four bytes for each pin's number.
	[ ! -e "$pins" ] || [ "$(tr '\000-\007' 0-7 <"$pins")" = "$(printf %04d 0 1 2 3 4 5 6 7)" ]
}

# Succeeds if the chip's pins read back as they were set. E stays low, so a display ignores the test.
pins_read_back() {
	local byte seen
	for byte in 0xfb 0x0b; do
		seen=$(i2cget -f -y "$1" "$2" $byte c 2>/dev/null) && [ $(((seen ^ byte) & 0xf7)) = 0 ] || return 1
	done
}

# Sends the instruction 0x$3$4, which sets a DDRAM address, and succeeds if the low nibble of that address
# reads back. The last message takes E low again.
#
# If $5 is `together`, the bytes and the read are one transfer, so that the driver cannot write in between. If
# $5 is `singly`, each byte is a transfer of its own, as TI's PCF8574 and adapters with only SMBus need.
address_reads_back() {
	local byte seen='' bytes="0x${3}8 0x${3}c 0x${3}8 0x${4}c 0x${4}8 0xfa 0xfe 0xfa 0xfe"
	if [ "$5" = together ]; then
		# shellcheck disable=SC2086 # Each byte is an argument.
		seen=$(i2ctransfer -f -y "$1" "w9@$2" $bytes "r1@$2" 2>/dev/null) || return 1
	else
		for byte in $bytes; do
			i2cset -f -y "$1" "$2" "$byte" c 2>/dev/null || return 1
		done
		seen=$(i2cget -f -y "$1" "$2" 2>/dev/null) || seen=0
	fi
	i2cset -f -y "$1" "$2" 0xfa c 2>/dev/null && [ $((seen & 0xf7)) = $((0x${4}6)) ]
}

# Prints what seems to be wrong with the backpack, or nothing. $3 is `together` or `singly`, as for
# `address_reads_back`. The driver must have started the display, and the caller has to reset it afterwards.
test_backpack_once() {
	if looks_like_mcp230xx "$1" "$2"; then
		mcp230xx_notice "$1" "$2"
	elif ! has_usual_pins "$1" "$2"; then
		return
	elif ! pins_read_back "$1" "$2"; then
		say "The chip at $2 on I2C bus $1 is set up as a backpack, but does not answer as a PCF8574 does."
		if [ "$2" = 0x3e ]; then
			say "Modules with I2C built in have that address."
		else
			say "It may be another chip, or have a short circuit. $unusual_pins"
		fi
	# Together, the two addresses 0x25 and 0x1a read each data line both as low and as high.
	elif ! address_reads_back "$1" "$2" a 5 "$3" || ! address_reads_back "$1" "$2" 9 a "$3"; then
		say "The backpack at $2 on I2C bus $1 answers, but the display behind it does not. One of its 16 pins" \
			"may be badly soldered. $unusual_pins"
	fi
}

# Prints what seems to be wrong with the backpack, or nothing, and resets the display. Fails if the reset
# fails. A test that finds a fault is repeated, since a program's text may have disturbed it.
test_backpack() {
	local manner finding
	for manner in together singly together singly; do
		finding=$(test_backpack_once "$1" "$2" $manner)
		reset_display "$(device_name "$1" "$2")" || return 1
		[ -n "$finding" ] || return 0
	done
	say "$finding"
}

# Prints a finding if the chip answers as a PCF8574 does, although it should be a controller with I2C built
# in.
test_built_in() {
	! pins_read_back "$1" "$2" ||
		say "The chip at $2 on I2C bus $1 answers as a backpack does, and is no controller with I2C built in."
}
