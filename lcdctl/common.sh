# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Messages, what users type, and changes to files.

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
	local word
	for word in $2; do
		[ "$1" != "$word" ] || return 0
	done
	return 1
}

# Prints how many words $1 has.
count_words() {
	echo $(($(say "$1" | wc -w)))
}

# Prints what was typed without spaces and capitals.
normalised() {
	case $1 in
	*[!a-z0-9.-]*) printf '%s' "$1" | tr -d '[:space:]' | tr '[:upper:]' '[:lower:]' ;;
	*) printf '%s' "$1" ;;
	esac
}

# Prints what was typed, $2, if it is one of the words in $1, and fails otherwise.
parse_one_of() {
	local typed
	typed=$(normalised "$2")
	is_one_of "$typed" "$1" && say "$typed"
}

# Where the copy of the file $1 is kept.
copy_of() {
	printf '%s.before-lcdctl\n' "$1"
}

# Gives the file $1 the standard input as its contents, and keeps a copy of what it had. The file is
# replaced in one step, so that a full disk or a power cut cannot leave half of it.
replace_file() {
	local real_file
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

# Prints the path of the file $1 in a folder that a reboot empties, and that only root may write to.
runtime_file() {
	! is_root || (umask 022 && mkdir -p /run/lcdctl)
	say "/run/lcdctl/$1"
}
