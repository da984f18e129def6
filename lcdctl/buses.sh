# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# I2C buses, and what is on them. A bus is named by its number, and an address like 0x27.

i2c=/sys/bus/i2c/devices
# shellcheck disable=SC2034 # setup.sh reads it.
backpack_addresses="0x27 0x3f 0x20 0x21 0x22 0x23 0x24 0x25 0x26 0x38 0x39 0x3a 0x3b 0x3c 0x3d 0x3e"

all_buses() {
	for adapter in "$i2c"/i2c-*; do
		[ ! -d "$adapter" ] || echo "${adapter##*-}"
	done | sort -n
}

# Prints a name for the bus $1 that stays the same when its number changes, such as fe804000.i2c.
# Settings are stored under these names, so the way in which they are made must not change.
stable_name_of_bus() (
	adapter=$(readlink -f "$i2c/i2c-$1")
	parent=${adapter%/*}
	usb=$parent
	while [ -n "$usb" ] && [ ! -e "$usb/idVendor" ]; do
		usb=${usb%/*}
	done

	if [ -e "$adapter/mux_device" ]; then
		# A channel of a multiplexer: the bus above, the multiplexer without that bus's number, the channel.
		multiplexer=$(basename "$(readlink -f "$adapter/mux_device")" | sed 's/^[0-9]*-00/0x/')
		channel=$(sed -n 's/.*chan_id \([0-9]*\).*/\1/p' "$adapter/name")
		echo "$(stable_name_of_bus "${parent##*-}")-$multiplexer-$channel"
	elif [ -n "$usb" ]; then
		# The numbers in a USB adapter's own name change each time it is plugged in. Its port does not.
		echo "usb-$(cat "$usb/idVendor")-$(cat "$usb/idProduct")-$(cat "$usb/devpath")"
	elif [ -e "$adapter/of_node" ]; then
		echo "${parent##*/}"
	else
		# On a PC, one device often has several buses.
		echo "${parent##*/}-$(cat "$adapter/name")"
	fi | as_one_word
)

# Makes one word of the standard input that is safe in a file's name and in the settings.
as_one_word() {
	tr -d '\n' | tr -c 'A-Za-z0-9.:@-' _
	echo
}

# Prints the number of the bus with the stable name $1, or nothing if it is not there.
bus_with_stable_name() {
	for number in $(all_buses); do
		if [ "$(stable_name_of_bus "$number")" = "$1" ]; then
			echo "$number"
			return
		fi
	done
}

# Prints the name, such as lcd or lcd1, of the display whose device has the kernel's folder $1.
device_name_in() {
	for folder in "$1"/misc/lcd*; do
		[ ! -d "$folder" ] || echo "${folder##*/}"
	done
}

# Prints "BUS ADDRESS" for each chip that the kernel was told of.
known_chips() {
	for client in "$i2c"/*-00??; do
		[ -e "$client" ] || continue
		client=${client##*/}
		echo "${client%-*} 0x${client#*-00}"
	done
}

# The functions below take a bus and an address.

# The kernel's folder for the chip there. It exists only once the kernel was told of that chip.
client_folder() {
	echo "$i2c/$1-00${2#0x}"
}

# Whether the kernel was told of a display for this driver there: by name, or by the device tree.
is_display() {
	grep -Eqs '^(hd44780|ws0010|aip31068|st7032)(-|$)' "$(client_folder "$1" "$2")/name"
}

# Whether that was by name, as setup does it.
is_display_by_name() {
	is_display "$1" "$2" && grep -Eqs -e '-[0-9]+x[0-9]$' "$(client_folder "$1" "$2")/name"
}

# Prints who holds the address, unless it is free or a display's.
other_owner() {
	folder=$(client_folder "$1" "$2")
	if [ -e "$folder" ] && ! is_display "$1" "$2"; then
		owner=$(readlink "$folder/driver" || cat "$folder/name")
		printable "${owner##*/}"
	fi
}

# Prints the name of the display there, such as lcd or lcd1, if the driver has taken it.
device_name() {
	device_name_in "$(client_folder "$1" "$2")"
}

# Whether a chip answers there. This only reads one byte, since it may not be a backpack.
answers() {
	i2cget -y "$1" "$2" >/dev/null 2>&1
}

# Makes /dev/i2c-N appear, which `answers` needs.
prepare_for_reading() {
	command -v i2cget >/dev/null || fail "i2cget is missing." "Install it: sudo apt install i2c-tools"
	[ -d /sys/class/i2c-dev ] || modprobe i2c-dev || fail "this kernel has no i2c-dev, so its buses cannot be searched."
}

# Tells the kernel of a backpack there, with the controller $3 and the size $4. The driver then writes to it.
add_display() {
	echo "$3-$4 $2" >"$i2c/i2c-$1/new_device"
}

remove_display() {
	! is_display_by_name "$1" "$2" || echo "$2" >"$i2c/i2c-$1/delete_device"
}

# Prints BUS:ADDRESS for each chip that answers on the buses $1 at the addresses $2.
find_chips() {
	for number in $1; do
		found=$(for candidate in $2; do
			if is_display "$number" "$candidate" && [ -n "$(device_name "$number" "$candidate")" ] ||
				{ [ -z "$(other_owner "$number" "$candidate")" ] && answers "$number" "$candidate"; }; then
				echo "$number:$candidate"
			fi
		done)
		# A bus on which every address answers has nothing on it, and its data line is held low.
		[ -z "$found" ] || [ "$(echo "$found" | wc -l)" -ge 16 ] || echo "$found"
	done
}

# Prints a line for each of the addresses $2 on the buses $1 that another driver holds.
list_held_addresses() {
	for number in $1; do
		for candidate in $2; do
			owner=$(other_owner "$number" "$candidate")
			[ -z "$owner" ] || echo "The address $candidate on I2C bus $number is held by another driver, $owner."
		done
	done
}

held_address_advice() {
	say "If that is your display, remove the overlay that gives it to that driver, and reboot."
}

wiring_advice() {
	say "Switch off, and check the four wires: GND, VCC, SDA and SCL. SDA and SCL are easily swapped."
}
