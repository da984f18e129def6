# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Finds the chip that is the display, and has the user confirm it. No function here writes data to a chip.

# The addresses of backpacks, with the most common ones first. Modules with I2C built in have 0x3e.
display_addresses="0x27 0x3f 0x20 0x21 0x22 0x23 0x24 0x25 0x26 0x38 0x39 0x3a 0x3b 0x3c 0x3d 0x3e"

# Switches on the bus of a Raspberry Pi's header for the next boot, and also at once if the system can. $1 is
# the advice for a display without I2C, which is printed if the user declines.
switch_on_i2c() {
	say "I2C is switched off on this Raspberry Pi."
	if ! confirm "Switch it on, for a display with a backpack?" yes; then
		say "$1"
		exit 1
	fi
	add_i2c_to_config
	load_i2c_dev_at_boot
	if dtparam i2c_arm=on 2>/dev/null; then
		udevadm settle || :
	fi
	[ -n "$(usual_buses)" ] ||
		fail "I2C will be on after a reboot." "Run 'sudo reboot', and then 'sudo lcdctl setup' again."
}

# Prints the buses to search. $1 is the bus that the user has named, if any, and $2 is the advice for a
# display without I2C.
choose_buses() {
	if is_raspberry_pi && [ "${1:-$(header_bus)}" = "$(header_bus)" ] && [ -z "$(usual_buses)" ]; then
		switch_on_i2c "$2" >&9
	fi
	[ -n "$(all_buses)" ] || fail "I2C is off: this system has no I2C bus." "$(i2c_off_advice)" "" "$2"
	[ -z "$1" ] || is_one_of "$1" "$(all_buses)" ||
		fail "there is no I2C bus $1, only: $(all_buses | paste -sd ' ')"
	say "${1:-$(usual_buses)}"
}

# The next four functions take the buses to search as $1, and the address that the user has named, if any, as
# $2.

# Prints BUS:ADDRESS for each chip that answers.
find_chips() {
	local bus address found
	for bus in $1; do
		found=$(for address in ${2:-$display_addresses}; do
			if [ -n "$(device_name "$bus" "$address")" ] ||
				{ [ -z "$(other_owner "$bus" "$address")" ] && answers "$bus" "$address"; }; then
				echo "$bus:$address"
			fi
		done)
		# If all 16 addresses answer, the bus's data line is held low and no answer is real, so the
		# bus is skipped.
		[ -z "$found" ] || [ "$(count_words "$found")" -ge 16 ] || echo "$found"
	done
}

# Prints the kernel's folder for the first display that is behind an expander.
find_display_behind_expander() {
	local bus address
	for bus in $1; do
		for address in ${2:-$display_addresses}; do
			display_behind "$bus" "$address"
		done
	done | sed -n 1p
}

# Prints BUS:0x3e for each bus on which a search may miss a module with I2C built in, because the adapter
# cannot send an address without data.
find_hiding_places() {
	local bus
	[ "${2:-0x3e}" = 0x3e ] || return 0
	for bus in $1; do
		can_send_address_alone "$bus" || [ -n "$(other_owner "$bus" 0x3e)" ] || say "$bus:0x3e"
	done
}

# Ends setup with advice after a search that has found no chip. $3 is the advice for a display without I2C.
fail_with_nothing_found() {
	local held may_be_off='' may_hide=''
	held=$(list_held_addresses "$1" "${2:-$display_addresses}")
	[ -z "$held" ] || [ -z "$2" ] || fail "$held" "$(held_address_advice)"
	# Most boards other than the Pi have internal buses, which are on even while the header's bus is off.
	is_raspberry_pi || may_be_off="The bus of your board's pins may also be off. $(i2c_off_advice)"
	[ -z "$(find_hiding_places "$1" "$2")" ] ||
		may_hide="This bus cannot be searched for a module with I2C built in. Name one with --controller."
	fail "no display answers${2:+ at $2} on I2C bus $(echo "$1" | paste -sd ' ')." "$(wiring_advice "$2")" \
		${may_be_off:+"$may_be_off"} ${may_hide:+"$may_hide"} ${held:+"$held" "$(held_address_advice)"} "" "$3"
}

# Succeeds if the chip on the bus $1 at the address $2 is most likely a display. Backpacks leave the factory
# at 0x27 or 0x3f. Sensors, graphic OLEDs and expanders use the other addresses, including 0x3e.
is_likely_a_display() {
	case $2 in
	0x27 | 0x3f) ;;
	0x3e) is_display "$1" "$2" || ! answers_a_read "$1" "$2" || [ -n "$(find_lights "$1")" ] ;;
	*) false ;;
	esac
}

# Asks which of the chips $1 is the display, and prints that chip as BUS:ADDRESS. $2 is the address that the
# user has named, if any.
confirm_chip() {
	local chip usual is_the_only_one=false
	[ "$(count_words "$1")" != 1 ] || is_the_only_one=true
	for chip in $1; do
		tell "A chip answers at ${chip#*:} on I2C bus ${chip%:*}."
		usual=no
		! $is_the_only_one || ! is_likely_a_display "${chip%:*}" "${chip#*:}" || usual=yes
		if { $is_the_only_one && [ -n "$2" ]; } || confirm "Is that the display?" $usual; then
			say "$chip"
			return
		fi
	done
	fail "no chip was confirmed as the display, so none was written to." \
		"If you know which it is, name it: sudo lcdctl setup --bus ${chip%:*} --address ADDRESS"
}

# Ends setup if other programs have the bus $1 open, unless the user chooses to go on.
confirm_bus_users() {
	local users
	users=$(bus_users "$1")
	[ -n "$users" ] || return 0
	say "" "$(describe_bus_users "$1" "$users")" \
		"If one of them is your old program for the display, stop it first, or both will write to the display." \
		"One that only uses other chips, such as a sensor, does no harm."
	confirm "Go on while they run?" no || fail "nothing was written to the chip, and nothing was saved."
}
