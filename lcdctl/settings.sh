# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Reads and writes /etc/lcdctl.conf, in which setup saves its results. docs/lcdctl.md has the file's format.
# Lines of an unknown kind are ignored, and left as they are. A display's place is "STABLE-BUS-NAME ADDRESS".

settings=/etc/lcdctl.conf
settings_title="# Written by lcdctl setup: display BUS ADDRESS SIZE ROM, and member USER"

settings_file() {
	say $settings
}

# Fails with a message if an editor has saved the settings as UTF-16, or with only CR between the lines.
check_encoding() {
	[ -f $settings ] || return 0
	# UTF-16 has NUL bytes. They are turned into CRs, so that one search for a CR inside a line finds both
	# faults.
	if tr '\000' '\r' <$settings | awk '/\r[^\r]/ { found = 1 } END { exit !found }'; then
		say "lcdctl: cannot read $settings. Save it as UTF-8, with LF at the ends of its lines." >&2
		return 1
	fi
}

# Prints the settings without the byte order mark and the CRs that an editor on Windows may have added.
read_settings() {
	check_encoding || return 0
	[ ! -f $settings ] || awk '{ sub(/^\357\273\277/, ""); sub(/\r$/, ""); print }' $settings
}

# Prints the values of a `display` or `built-in` line in their standard form, always including the controller.
# Fails if a value is not valid. In a `display` line, the controller is an HD44780 unless CONTROLLER is
# ws0010.
#
# parse_display_line KIND STABLE-BUS-NAME ADDRESS SIZE ROM CONTROLLER SUPPLY CONTRAST
parse_display_line() {
	local address size rom controller=hd44780 supply='' contrast=''
	if [ "$1" = built-in ]; then
		controller=$(parse_controller "$6") && is_built_in "$controller" || return 1
		[ -z "$(fact "$controller" supplies)" ] ||
			{ supply=$(parse_supply "$7") && contrast=$(parse_contrast "$8"); } || return 1
	elif [ "$6" = ws0010 ]; then
		controller=ws0010
	fi
	address=$(parse_address "$3") && size=$(parse_size "$4") && rom=$(parse_rom "$5") && has_name "$controller" "$size" &&
		say "$(printf '%s' "$2" | as_one_word) $address $size $rom $controller${supply:+ $supply $contrast}"
}

# Prints "PLACE SIZE ROM CONTROLLER" for each saved display, followed by "SUPPLY CONTRAST" for an ST7032. A
# line that cannot be parsed is reported on the standard error.
saved_displays() {
	local kind bus address size rom controller supply contrast
	read_settings | while read -r kind bus address size rom controller supply contrast _; do
		is_one_of "$kind" "display built-in" || continue
		parse_display_line "$kind" "$bus" "$address" "$size" "$rom" "$controller" "$supply" "$contrast" ||
			say "lcdctl: $settings: cannot read '$(printable "$kind $bus $address $size $rom${controller:+ $controller}${supply:+ $supply $contrast}")'" >&2
	done
}

# Finds the last line of the kind $1 for the place $2, and prints its words after the place. Fails if there is
# no such line.
saved_words() {
	[ -f $settings ] && grep -qF "$1" $settings && read_settings | awk -v start="$1 $2" '
		$1 " " $2 " " $3 == start { $1 = $2 = $3 = ""; words = $0; found = 1 }
		END { print substr(words, 4); exit !found }'
}

# Prints one value of the display that is saved for the place $1. $2 is size, rom, controller, supply or
# contrast. Lines that cannot be parsed are not reported here, since setup calls this function many times.
saved_value() {
	[ ! -f $settings ] || saved_displays 2>/dev/null | awk -v place="$1" -v name="$2" '
		BEGIN { split("bus address size rom controller supply contrast", names); for (n in names) field[names[n]] = n }
		$1 " " $2 == place { value = $field[name] }
		END { print value }'
}

# Prints the backlight's address that is saved for the place $1, or the word `none` if that is saved.
saved_light() {
	local words
	! words=$(saved_words light "$1") || parse_light "${words%% *}" || :
}

# Succeeds if the user has confirmed that the display at the place $1 shows text, although its backpack fails
# the tests.
is_saved_as_unreadable() {
	saved_words unreadable "$1" >/dev/null
}

# Prints the users whom setup has added to the group lcd.
saved_members() {
	read_settings | awk '$1 == "member" { print $2 }'
}

# Prints the settings without the lines that begin with the words of any argument.
settings_without() {
	[ ! -f $settings ] || awk -v list="$(printf '%s |' "$@")" '
		BEGIN { count = split(list, starts, "|") - 1 }
		{ words = $0; sub(/^\357\273\277/, "", words); gsub(/[ \t\r]+/, " ", words); sub(/^ /, "", words) }
		{ for (n = 1; n <= count; n++) if (index(words " ", starts[n]) == 1) next; print }
	' $settings
}

# Adds the lines $1 to the settings, and removes the old lines that begin with the words of any other
# argument.
replace_settings() {
	local lines="$1" kept
	shift
	check_encoding || exit 1
	kept=$(
		[ -f $settings ] || say "$settings_title"
		settings_without "$@"
	) || fail "cannot read $settings, so it stays as it is."
	replace_file $settings say ${kept:+"$kept"} "$lines"
}

# Prints the line that saves a display. A display with I2C built in gets a `built-in` line, which older
# versions of lcdctl ignore. Their packages may still be installed, and would start the display as a backpack.
#
# display_line PLACE SIZE ROM CONTROLLER SUPPLY CONTRAST
display_line() {
	if is_built_in "$4"; then
		say "built-in $1 $2 $3 $4${5:+ $5 $6}"
	elif [ "$4" = hd44780 ]; then
		say "display $1 $2 $3"
	else
		say "display $1 $2 $3 $4"
	fi
}

# Replaces all that is saved for a place. DISPLAY-LINE and LIGHT may be empty.
#
# save_place PLACE DISPLAY-LINE LIGHT IS-UNREADABLE
save_place() {
	local lines
	lines=$(
		[ -z "$2" ] || say "$2"
		[ -z "$3" ] || say "light $1 $3"
		! $4 || say "unreadable $1"
	)
	replace_settings "$lines" "display $1" "built-in $1" "light $1" "unreadable $1"
}

save_member() {
	replace_settings "member $1" "member $1"
}

# Removes setup's own lines from the settings, and removes the file if it has no other lines.
remove_settings() {
	local kept
	check_encoding || return 0
	kept=$(
		kept=$(settings_without display member "$settings_title") &&
			say "$kept" | awk '$1 !~ /^(built-in|light|unreadable)$/ || $3 !~ /^0x[0-9a-f][0-9a-f]/'
	) || fail "cannot read $settings, so it stays as it is."
	case $kept in
	*[![:space:]]*) replace_file $settings say "$kept" ;;
	*) rm -f $settings ;;
	esac
	rm -f "$(copy_of $settings)"
}

# Tells the kernel of each saved display on the bus $1 whose address is free.
add_saved_displays() {
	local this_bus bus address size controller supply
	this_bus=$(stable_name_of_bus "$1")
	saved_displays | while read -r bus address size _ controller supply _; do
		if [ "$bus" = "$this_bus" ] && [ ! -e "$(client_folder "$1" "$address")" ]; then
			add_display "$1" "$address" "$controller" "$size" "$supply"
		fi
	done
}
