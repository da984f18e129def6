# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Finds the reasons why a display that takes text may still be blank or garbled. docs/lcdctl.md lists these
# reasons under "lcdctl check". The functions take the name of a display as $1. A function examine_NAME that
# finds a fault says what to do, and fails.

# Succeeds if `examine` needs root for the display, to open its I2C bus or to read the kernel's log.
needs_root_to_examine() {
	[ -n "$(chip_of "$1")$(expander_of "$1")" ] || [ -e "$(attributes_of "$1")/device/of_node/read-back" ]
}

# Names the programs that have the display's I2C bus open. Fails if one may be older than the display.
examine_bus_users() {
	local chip users
	chip=$(chip_of "$1")$(expander_of "$1")
	[ -n "$chip" ] || return 0
	users=$(bus_users "${chip%:*}")
	[ -n "$users" ] || return 0
	describe_bus_users "${chip%:*}" "$users"
	if any_is_older_than "$1" "$users"; then
		say "A program that is older than /dev/$1 can still write to the display, and garble it." \
			"Stop it if it is one for the display. If it only uses other chips, restart it, or reboot."
		return 1
	fi
	say "That is fine if they only use other chips. One that forces its way to the display garbles it." ""
}

# Resets the display, and tests its backpack or its controller with I2C built in, if it has either.
examine_connection() {
	local chip finding=''
	chip=$(chip_of "$1")
	[ -z "$chip" ] || prepare_buses
	if [ -z "$chip" ] || is_saved_as_unreadable "$(place_of "$1")"; then
		reset_display "$1"
	elif is_built_in "$(controller_of "$1")"; then
		finding=$(test_built_in "${chip%:*}" "${chip#*:}")
		reset_display "$1"
	else
		finding=$(test_backpack "${chip%:*}" "${chip#*:}")
	fi || {
		say "The display /dev/$1 does not answer any more." "$(wiring_advice "${chip#*:}")"
		return 1
	}
	[ -n "$finding" ] || return 0
	say "$finding" "So /dev/$1 is probably blank or wrong. To mend that, or to say that it does show text, run:" \
		"  sudo lcdctl setup --bus ${chip%:*} --address ${chip#*:}"
	return 1
}

# Reports the last fault that the driver has logged for a display with `read-back`. With that property, the
# driver tests the display's lines itself.
examine_log() {
	local log warning
	[ -e "$(attributes_of "$1")/device/of_node/read-back" ] || return 0
	if ! log=$(dmesg); then
		say "The kernel's log, in which the driver names faults of /dev/$1, cannot be read. Run: sudo lcdctl check"
		return 1
	fi
	warning=$(say "$log" | grep -F "hd44780_rs $(parent_of "$1"): read-back: " | tail -n 1)
	[ -n "$warning" ] || return 0
	say "The driver has found a fault of /dev/$1: ${warning#*read-back: }" \
		"Mend that wire, or take read-back out of the node. Then reboot."
	return 1
}

# Sends the backlight's chip its colour again, since a chip that has lost power stays dark. Fails if the chip
# does not answer, or if the colour is black.
examine_light() {
	[ -n "$(light_of "$1")" ] || return 0
	set_colour_of "$1" "$(colour_of "$1")" || return 1
	[ "$(colour_of "$1")" = 000000 ] || return 0
	say "The backlight of /dev/$1 is off. Switch it on: lcdctl colour white --device $1"
	return 1
}

# Looks for faults of the hardware. The tests make the display blink.
examine() {
	examine_bus_users "$1" && examine_connection "$1" && examine_log "$1" && examine_light "$1"
}

# Succeeds if a program has switched the display off. The attribute `screen` is then blank even while `row0`
# has text. If `row0` is empty, a dot is written to it for a moment.
is_switched_off() {
	local attributes shown
	attributes=$(attributes_of "$1")
	! grep -q '[^ ]' "$attributes/screen" || return 1
	! grep -q . "$attributes/row0" || { grep -q '[^ ]' "$attributes/row0"; return; }
	echo . >"$attributes/row0"
	shown=$(tr -d ' \n' <"$attributes/screen")
	echo >"$attributes/row0"
	[ -z "$shown" ]
}

# Prints a better contrast if the display's contrast is far from the saved one or, with none saved, is 0.
better_contrast() {
	local contrast saved
	contrast=$(cat "$(attributes_of "$1")/contrast" 2>/dev/null) || return 0
	saved=$(saved_value "$(place_of "$1")" contrast)
	if [ -z "$saved" ]; then
		[ "$contrast" != 0 ] || echo 160
	elif [ $((contrast - saved)) -gt 32 ] || [ $((saved - contrast)) -gt 32 ]; then
		say "$saved"
	fi
}

# Looks for settings with which a program has hidden the text.
examine_settings() {
	local attributes contrast led lit=''
	attributes=$(attributes_of "$1") contrast=$(better_contrast "$1")
	for led in $(leds_of "$1"); do
		lit=$((${lit:-0} + $(cat "$led/brightness")))
	done
	if is_switched_off "$1"; then
		say "A program has switched /dev/$1 off. Switch it on: printf '\\33[LD' > /dev/$1"
	elif [ -n "$contrast" ]; then
		say "The contrast of /dev/$1 is $(cat "$attributes/contrast"), which may hide the text." \
			"Change it: echo $contrast > $attributes/contrast"
	elif [ "$(controller_of "$1")" != ws0010 ] && grep -qsx 0 "$attributes/backlight"; then
		say "The backlight of /dev/$1 is off, and many displays cannot be read without it." \
			"Switch it on: cat $attributes/max_backlight > $attributes/backlight"
	elif [ "$lit" = 0 ]; then
		say "The backlight of /dev/$1 is off. Switch it on: lcdctl colour white --device $1"
	else
		! grep -q . "$attributes/row0" ||
			say "A program has covered the top row of /dev/$1, which hides what you write there." \
				"To uncover it: echo > $attributes/row0" ""
		return 0
	fi
	return 1
}

# Prints the last line of setup and of check, which names the faults that lcdctl cannot detect.
say_what_cannot_be_seen() {
	local causes
	if [ -n "$(chip_of "$1")" ]; then
		causes=$(fact "$(controller_of "$1")" unseen)
	else
		causes="the wires, the supply, other programs that set the same lines"
		[ "$(controller_of "$1")" = ws0010 ] || causes="the contrast screw (turn it slowly), $causes"
	fi
	[ -z "$(chip_of "$1")" ] || is_built_in "$(controller_of "$1")" || causes="$causes, the backpack's pins"
	say "Linux cannot see the display. If it is blank or wrong, check $causes, the size and the character set."
}
