# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Lists, adds and removes the displays that the kernel knows. A display that the driver has taken has a name,
# such as lcd or lcd1.

# Prints the name of the display whose device has the kernel's folder $1.
device_name_in() {
	local folder
	for folder in "$1"/misc/lcd*; do
		[ ! -d "$folder" ] || echo "${folder##*/}"
	done
}

# Prints the names of all displays that this driver has taken. A display of mainline's driver is left out,
# since it has no attribute `reset`.
all_devices() {
	local folder
	for folder in /sys/class/misc/lcd /sys/class/misc/lcd[0-9]*; do
		[ ! -e "$folder/reset" ] || echo "${folder##*/}"
	done
}

# The functions below take a bus as $1, and an address as $2.

# Succeeds if the kernel was told of a display for this driver at the address, by name or by the device tree.
is_display() {
	local name
	name=$(client_name "$1" "$2")
	[ -n "$name" ] && [ -n "$(fact "${name%%-*}" names)" ]
}

# Succeeds if the kernel was told of the display by a name such as hd44780-16x2, which is how setup adds one.
is_display_by_name() {
	is_display "$1" "$2" && client_name "$1" "$2" | grep -Eq -e '-[0-9]+x[0-9](-5v)?$'
}

# Prints the name of the display at the address, if the driver has taken it.
device_name() {
	device_name_in "$(client_folder "$1" "$2")"
}

# Tells the kernel of a display at the address, with the controller $3, the size $4 and the supply $5. The
# driver then writes to the chip.
add_display() {
	echo "$(driver_name "$3" "$4" "$5") $2" >"$(bus_folder "$1")/new_device"
}

# Removes the display at the address from the kernel, if it was added by name.
remove_display() {
	! is_display_by_name "$1" "$2" || echo "$2" >"$(bus_folder "$1")/delete_device"
}

# The functions below take the name of a display as $1.

attributes_of() {
	say "/sys/class/misc/$1"
}

# Prints the kernel's name for the display's chip, such as 1-0027, or for its node.
parent_of() {
	basename "$(readlink -f "$(attributes_of "$1")/device")"
}

# Prints BUS:ADDRESS if the display has I2C built in, or has a backpack that this driver drives.
chip_of() {
	local chip
	chip=$(known_chips "misc/$1")
	[ -z "$chip" ] || say "${chip% *}:${chip#* }"
}

# Prints BUS:ADDRESS of the GPIO expander on I2C that the display is wired to, if there is one.
expander_of() {
	local bus address
	known_chips of_node/gpio-controller | while read -r bus address; do
		[ "$(device_name_in "$(display_behind "$bus" "$address")")" != "$1" ] || echo "$bus:$address"
	done
}

# Prints "STABLE-BUS-NAME ADDRESS", under which the settings know a display on I2C.
place_of() {
	local chip
	chip=$(chip_of "$1")
	[ -z "$chip" ] || say "$(stable_name_of_bus "${chip%:*}") ${chip#*:}"
}

controller_of() {
	local name parent="/sys/class/misc/$1/device"
	if [ -e "$parent/name" ]; then
		read -r name <"$parent/name"
		say "${name%%-*}"
	elif grep -qs 'winstar,ws0010' "$parent/modalias"; then
		echo ws0010
	else
		echo hd44780
	fi
}

size_of() {
	say "$(cat "$(attributes_of "$1")/columns")x$(cat "$(attributes_of "$1")/rows")"
}

# Has the driver initialise the controller and send it the whole screen again. Fails if a write to the display
# would fail.
reset_display() {
	echo 1 2>/dev/null >"$(attributes_of "$1")/reset"
}
