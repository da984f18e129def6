# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Messages, the values that users type, and changes to files.

# The sizes that the driver has a name for, and its character sets. ascii suits every display.
sizes="16x2 20x4 8x1 8x2 16x1 16x4 20x2 24x2 40x2"
ws0010_sizes="16x2 20x4"
roms="a00 a02 002a 003a ascii"

# Ends with a message. Each argument is a line of it.
fail() {
	printf 'lcdctl: %s\n' "$1" >&2
	shift
	[ $# = 0 ] || printf '%s\n' "$@" >&2
	exit 1
}

# Prints each argument as a line.
say() {
	printf '%s\n' "$@"
}

# Prints text from a user, a file or a device so that it cannot act on the terminal.
printable() {
	printf '%s' "$1" | tr -c ' -~' '?' | cut -c 1-60
}

is_root() {
	[ "$(id -u)" = 0 ]
}

# Whether the system lists the user $1 in the group lcd. A shell that is older than that entry is not in it.
is_listed_in_lcd_group() {
	id -nG -- "$1" | tr ' ' '\n' | grep -qx lcd
}

# Whether $1 is one of the words in $2.
is_one_of() {
	for word in $2; do
		[ "$1" != "$word" ] || return 0
	done
	return 1
}

# Prints what was typed without spaces and capitals.
normalised() {
	printf '%s' "$1" | tr -d '[:space:]' | tr '[:upper:]' '[:lower:]'
}

# Each of these prints the value that was typed in its usual form, or fails if there is none such.

parse_bus() {
	normalised "$1" | sed -En 's|^(/dev/)?(i2c-)?0*([0-9]{1,5})$|\3|p' | grep .
}

# A PCF8574 has one of the first eight, and a PCF8574A one of the others.
parse_address() {
	normalised "$1" | sed -En 's/^(0x)?(2[0-7]|3[89a-f])$/0x\2/p' | grep .
}

# Shops write 20x4 as 2004, or with a multiplication sign.
parse_size() {
	typed_size=$(normalised "$1" | sed -E 's/×|\*/x/; s/^0?(8|[1-4][0-9])0([1-4])a?$/\1x\2/')
	is_one_of "$typed_size" "$sizes" && echo "$typed_size"
}

# The WS0010 is also sold as RS0010.
parse_controller() {
	case $(normalised "$1") in
	hd44780 | lcd) echo hd44780 ;;
	ws0010 | rs0010 | oled) echo ws0010 ;;
	*) false ;;
	esac
}

parse_rom() {
	is_one_of "$(normalised "$1")" "$roms" && normalised "$1"
}

# Succeeds if the driver has a name for a backpack with the controller $1 and the size $2.
has_name() {
	[ "$1" != ws0010 ] || is_one_of "$2" "$ws0010_sizes"
}

# Where the copy of the file $1 is kept.
copy_of() {
	printf '%s.before-lcdctl\n' "$1"
}

# Gives the file $1 the standard input as its contents, and keeps a copy of what it had. The file is
# replaced in one step, so that a full disk or a power cut cannot leave half of it.
replace_file() {
	real_file=$(readlink -f "$1")
	[ ! -e "$real_file" ] || cp -p "$real_file" "$real_file.new-lcdctl"
	if ! cat >"$real_file.new-lcdctl"; then
		rm -f "$real_file.new-lcdctl"
		fail "cannot write beside $1: is the disk full, or read-only?"
	elif cmp -s "$real_file" "$real_file.new-lcdctl"; then
		rm "$real_file.new-lcdctl"
	else
		[ ! -e "$real_file" ] || cp -p "$real_file" "$(copy_of "$1")"
		sync
		mv "$real_file.new-lcdctl" "$real_file"
		sync
	fi
}
