# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Functions that all parts use, to print messages, parse what the user has typed, and replace files.

# Prints an error message, and exits with 1. Each argument is a line of the message.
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

# Prints at most 60 characters of the text $1, with ? for each byte that is not printable ASCII. Text from a
# user, a file or a device then cannot control the terminal.
printable() {
	printf '%s' "$1" | tr -c ' -~' '?' | cut -c 1-60
}

is_root() {
	[ "$(id -u)" = 0 ]
}

# Succeeds if the system lists the user $1 in the group lcd. A shell that was started before the user was
# added does not have the group yet.
is_listed_in_lcd_group() {
	id -nG -- "$1" | tr ' ' '\n' | grep -qx lcd
}

# Succeeds if $1 is one of the words in $2.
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

# Prints the text $1 in lower case, and without white space.
normalised() {
	case $1 in
	*[!a-z0-9.-]*) printf '%s' "$1" | tr -d '[:space:]' | tr '[:upper:]' '[:lower:]' ;;
	*) printf '%s' "$1" ;;
	esac
}

# Prints the typed text $2, normalised, if it is one of the words in $1. Fails otherwise.
parse_one_of() {
	local typed
	typed=$(normalised "$2")
	is_one_of "$typed" "$1" && say "$typed"
}

# Prints the path of the backup copy that `replace_file` keeps of the file $1.
copy_of() {
	printf '%s.before-lcdctl\n' "$1"
}

# Replaces the contents of FILE with what the COMMAND prints, and keeps a backup copy if they differ. Exits if
# the COMMAND fails. The file is replaced in one step, so that a full disk or a power cut cannot leave it half
# written.
#
# replace_file FILE COMMAND...
replace_file() {
	local file="$1" real_file
	shift
	real_file=$(readlink -f "$file")
	[ ! -e "$real_file" ] || cp -p "$real_file" "$real_file.new-lcdctl"
	if ! ("$@") >"$real_file.new-lcdctl"; then
		rm -f "$real_file.new-lcdctl"
		fail "cannot write a new $file, so it stays as it is: is the disk full or read-only, or memory short?"
	elif cmp -s "$real_file" "$real_file.new-lcdctl"; then
		rm "$real_file.new-lcdctl"
	else
		[ ! -e "$real_file" ] || cp -p "$real_file" "$(copy_of "$file")"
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
