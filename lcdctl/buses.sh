# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Finds I2C buses and the chips on them. A bus is given by its number, and an address in the form 0x27.

i2c=/sys/bus/i2c/devices
i2c_dev_at_boot=/etc/modules-load.d/lcdctl.conf

# Prints the kernel's folder for the bus $1.
bus_folder() {
	say "$i2c/i2c-$1"
}

# Prints the number of the bus that was typed as $1, such as 1 or /dev/i2c-1. Fails if $1 names no bus.
parse_bus() {
	normalised "$1" | sed -En 's|^(/dev/)?(i2c-)?0*([0-9]{1,5})$|\3|p' | grep .
}

# Prints the typed address $1 in the form 0x27. Fails unless it is an address of a PCF8574, 0x20 to 0x27, or
# of a PCF8574A, 0x38 to 0x3f.
parse_address() {
	local typed
	typed=$(normalised "$1")
	case ${typed#0x} in
	2[0-7] | 3[89a-f]) say "0x${typed#0x}" ;;
	*) false ;;
	esac
}

all_buses() {
	local adapter
	for adapter in "$i2c"/i2c-*; do
		[ ! -d "$adapter" ] || echo "${adapter##*-}"
	done | sort -n
}

# Prints a name for the bus $1 that stays the same when its number changes, such as fe804000.i2c.
# Settings are stored under these names, so the way in which they are made must not change.
stable_name_of_bus() {
	local adapter parent usb multiplexer channel
	adapter=$(readlink -f "$i2c/i2c-$1")
	parent=${adapter%/*}
	usb=$parent
	while [ -n "$usb" ] && [ ! -e "$usb/idVendor" ]; do
		usb=${usb%/*}
	done

	if [ -e "$adapter/mux_device" ]; then
		# A multiplexer's channel is named after the parent bus, the multiplexer and the channel's
		# number. The parent bus's number is left out of the multiplexer's name.
		multiplexer=$(basename "$(readlink -f "$adapter/mux_device")" | sed 's/^[0-9]*-00/0x/')
		channel=$(sed -n 's/.*chan_id \([0-9]*\).*/\1/p' "$adapter/name")
		echo "$(stable_name_of_bus "${parent##*-}")-$multiplexer-$channel"
	elif [ -n "$usb" ]; then
		# The numbers in a USB adapter's device name change each time it is plugged in, so the name is
		# made of its vendor, its product and its port.
		echo "usb-$(cat "$usb/idVendor")-$(cat "$usb/idProduct")-$(cat "$usb/devpath")"
	elif [ -e "$adapter/of_node" ]; then
		echo "${parent##*/}"
	else
		# On a PC, one device often has several buses, so the adapter's name is added.
		echo "${parent##*/}-$(cat "$adapter/name")"
	fi | as_one_word
}

# Prints the standard input as one word that is safe in a file's name and in the settings.
as_one_word() {
	tr -d '\n' | tr -c 'A-Za-z0-9.:@-' _
	echo
}

# Prints the number of the bus with the stable name $1, or nothing if there is no such bus.
bus_with_stable_name() {
	local number
	for number in $(all_buses); do
		if [ "$(stable_name_of_bus "$number")" = "$1" ]; then
			echo "$number"
			return
		fi
	done
}

# Prints "BUS ADDRESS" for each chip that the kernel was told of. If $1 is given, prints only the chips whose
# folder in sysfs contains the path $1.
known_chips() {
	local client
	for client in "$i2c"/*-00??; do
		[ -e "$client/${1:-}" ] || continue
		client=${client##*/}
		echo "${client%-*} 0x${client#*-00}"
	done
}

# Checks that i2c-tools is installed, and loads i2c-dev. lcdctl reaches the chips through its /dev/i2c-N.
prepare_buses() {
	command -v i2cget >/dev/null || fail "i2cget is missing." "Install it: sudo apt install i2c-tools"
	[ -d /sys/class/i2c-dev ] || modprobe i2c-dev || fail "this kernel has no i2c-dev, so lcdctl cannot reach its buses."
}

# Has i2c-dev loaded at each boot. Other programs need /dev/i2c-N too, and raspi-config does not add the
# module once config.txt has I2C switched on.
load_i2c_dev_at_boot() {
	mkdir -p "${i2c_dev_at_boot%/*}"
	say "# Written by lcdctl setup, so that programs such as i2cdetect can use I2C" i2c-dev >$i2c_dev_at_boot
}

stop_loading_i2c_dev() {
	[ -e $i2c_dev_at_boot ] || return 0
	rm $i2c_dev_at_boot
	grep -qs '^[[:space:]]*i2c[-_]dev' /etc/modules /etc/modules-load.d/*.conf ||
		say "After the next reboot, programs such as i2cdetect may find no I2C bus. If they need one, run:" \
			"  echo i2c-dev | sudo tee /etc/modules-load.d/i2c-dev.conf"
}

# Succeeds if the adapter of the bus $1 can send a message that has an address and no data.
can_send_address_alone() {
	i2cdetect -F "$1" 2>/dev/null | grep -qi 'quick command  *yes'
}

# Unless their comments say otherwise, the functions below take a bus as $1, and a chip's address as $2.

# Prints the kernel's folder for the chip. The folder exists only once the kernel was told of the chip.
client_folder() {
	echo "$i2c/$1-00${2#0x}"
}

# Prints the name under which the kernel knows the chip, or an empty line if it does not know the chip.
client_name() {
	local name='' file="$i2c/$1-00${2#0x}/name"
	[ ! -e "$file" ] || read -r name <"$file"
	say "$name"
}

# Prints the name of the driver or device that holds the address. Prints nothing if the address is free, or
# belongs to a display for this driver.
other_owner() {
	local owner folder="$i2c/$1-00${2#0x}"
	if [ -e "$folder" ] && ! is_display "$1" "$2"; then
		owner=$(readlink "$folder/driver" || cat "$folder/name")
		printable "${owner##*/}"
	fi
}

answers_a_read() {
	i2cget -y "$1" "$2" >/dev/null 2>&1
}

# Succeeds if a chip at the address acknowledges the start of a write. No data follows.
answers_a_write() {
	i2cdetect -y -q "$1" "$2" "$2" 2>/dev/null | grep -q ":.* ${2#0x}"
}

# Succeeds if a chip answers at the address. No data is written, since the chip may not be a display. The
# controllers with I2C built in, at 0x3e, cannot be read and so need not answer a read.
answers() {
	answers_a_read "$1" "$2" || { [ "$2" = 0x3e ] && answers_a_write "$1" "$2"; }
}

# Prints a line for each of the addresses $2 on the buses $1 that another driver holds.
list_held_addresses() {
	local bus address owner
	for bus in $1; do
		for address in $2; do
			owner=$(other_owner "$bus" "$address")
			[ -z "$owner" ] || echo "The address $address on I2C bus $bus is held by another driver, $owner."
		done
	done
}

held_address_advice() {
	say "If that is your display, remove the overlay that gives it to that driver, and reboot."
}

# Prints what to do if no chip answers at the address $1 or, if $1 is empty, at any address.
wiring_advice() {
	say "Switch off, and check the four wires: GND, VCC, SDA and SCL. SDA and SCL are easily swapped."
	if [ "${1:-0x3e}" = 0x3e ] && is_raspberry_pi; then
		say "An AQM0802 or an AQM1602 is often too weak for the Pi's own pull-up resistors, and then does not" \
			"answer. Put an I2C repeater, such as a PCA9515, into its SDA and SCL wires."
	fi
}
