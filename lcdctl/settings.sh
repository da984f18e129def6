# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# The file in which setup keeps what it has found. docs/lcdctl.md has its format. Lines of any other
# kind are left as they are, and mean nothing.

settings=/etc/lcdctl.conf
settings_title="# Written by lcdctl setup: display BUS ADDRESS SIZE ROM, and member USER"

# Fails with a message if an editor has saved the file as UTF-16, or with only CR between its lines.
check_encoding() {
	[ -f $settings ] || return 0
	# UTF-16 has NUL bytes. Here they become a CR inside a line, which the other kind has too.
	if tr '\000' '\r' <$settings | awk '/\r[^\r]/ { found = 1 } END { exit !found }'; then
		say "lcdctl: cannot read $settings. Save it as UTF-8, with LF at the ends of its lines." >&2
		return 1
	fi
}

# Prints the file without the byte order mark and the CRs that an editor on Windows may have added.
read_settings() {
	check_encoding || return 0
	[ ! -f $settings ] || awk '{ sub(/^\357\273\277/, ""); sub(/\r$/, ""); print }' $settings
}

# Prints "STABLE-BUS-NAME ADDRESS SIZE ROM CONTROLLER" for each display. A line that makes no sense is
# named. Any other word than ws0010 after the character set is ignored, and means an HD44780.
saved_displays() {
	read_settings | while read -r kind line_bus line_address line_size line_rom line_controller _; do
		[ "$kind" = display ] || continue
		line="display $line_bus $line_address $line_size $line_rom"
		if [ "$line_controller" = ws0010 ]; then
			line="$line ws0010"
		else
			line_controller=hd44780
		fi
		if values="$(parse_address "$line_address") " && values="$values$(parse_size "$line_size") " &&
			values=$values$(parse_rom "$line_rom") && has_name "$line_controller" "$(parse_size "$line_size")"; then
			say "$(printf '%s' "$line_bus" | as_one_word) $values $line_controller"
		else
			say "lcdctl: $settings: cannot read '$(printable "$line")'" >&2
		fi
	done
}

# Prints the users whom setup has added to the group lcd.
saved_members() {
	read_settings | awk '$1 == "member" { print $2 }'
}

# Prints the file without the lines that begin with the words $1.
settings_without() {
	[ ! -f $settings ] || awk -v start="$1 " '
		{ words = $0; sub(/^\357\273\277/, "", words); gsub(/[ \t\r]+/, " ", words); sub(/^ /, "", words) }
		index(words " ", start) != 1
	' $settings
}

# Stores the line "$1 $2" in place of those that begin with $1.
save_setting() {
	check_encoding || exit 1
	text=$(
		[ -f $settings ] || say "$settings_title"
		settings_without "$1"
	)
	say ${text:+"$text"} "$1${2:+ $2}" | replace_file $settings
}

# save_display STABLE-BUS-NAME ADDRESS SIZE ROM CONTROLLER
save_display() {
	if [ "$5" = hd44780 ]; then
		save_setting "display $1 $2" "$3 $4"
	else
		save_setting "display $1 $2" "$3 $4 $5"
	fi
}

# Takes setup's own lines out of the file, and the file away if it had no others.
remove_settings() {
	check_encoding || return 0
	for start in display member "$settings_title"; do
		[ ! -f $settings ] || { text=$(settings_without "$start") && say "$text" | replace_file $settings; }
	done
	grep -qs '[^[:space:]]' $settings || rm -f $settings
	rm -f "$(copy_of $settings)"
}

# Tells the kernel of each saved display on the bus $1 whose address is free.
add_saved_displays() {
	this_bus=$(stable_name_of_bus "$1")
	saved_displays | while read -r saved_bus saved_address saved_size _ saved_controller; do
		if [ "$saved_bus" = "$this_bus" ] && [ ! -e "$(client_folder "$1" "$saved_address")" ]; then
			add_display "$1" "$saved_address" "$saved_controller" "$saved_size"
		fi
	done
}
