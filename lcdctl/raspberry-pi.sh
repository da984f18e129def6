# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Handles the I2C bus of a Raspberry Pi's header, which is off until config.txt switches it on.

device_tree=/sys/firmware/devicetree/base

# Setup writes this comment above each line that it adds to config.txt.
marker="# lcdctl setup has added the next line"
i2c_line=dtparam=i2c_arm=on

# Prints the path of config.txt. Fails if the board is not a Raspberry Pi, or has no such file.
config_txt() {
	local file
	grep -qs 'Raspberry Pi' $device_tree/model || return 1
	for file in /boot/firmware/config.txt /boot/config.txt; do
		[ ! -f $file ] || { echo $file && return; }
	done
	return 1
}

is_raspberry_pi() {
	config_txt >/dev/null
}

# Prints the number of the bus on pins 3 and 5, which the device tree labels i2c_arm. The number is 1, except
# on the first Pi 1, where it is 0. The other buses belong to HDMI, the camera and the board itself.
header_bus() {
	if cmp -s $device_tree/__symbols__/i2c_arm $device_tree/aliases/i2c0; then
		echo 0
	else
		echo 1
	fi
}

# Prints the buses that are searched for a display unless the user names a bus.
usual_buses() {
	if ! is_raspberry_pi; then
		all_buses
	elif is_one_of "$(header_bus)" "$(all_buses)"; then
		header_bus
	fi
}

# Succeeds if the last setting in config.txt for the header's bus switches it on. A section for some models
# may not apply to this board, so a line in such a section counts only if it switches the bus off.
config_has_i2c() {
	tr -d '\r' <"$(config_txt)" | awk -v parameter="^[ \t]*dtparam=(.*,)?i2c(_arm|$(header_bus))?" '
		/^[ \t]*\[/ { for_some_models = $1 != "[all]" }
		$0 ~ parameter "(=(on|1|y|yes|true))?[ \t]*(,|$)" && !for_some_models { on = 1 }
		$0 ~ parameter "=(off|0|n|no|false)" { on = 0 }
		END { exit !on }'
}

# Prints the file $1, which is config.txt, and then the lines that switch the header's bus on.
config_with_i2c() {
	local section
	section=$(awk '{ gsub(/\r/, "") } /^[ \t]*\[/ { section = $1 } END { print section }' "$1") || return
	cat "$1" || return
	[ -z "$(tail -c 1 "$1")" ] || echo
	[ "${section:-[all]}" = "[all]" ] || say "$marker" "[all]"
	say "$marker" $i2c_line
}

# Adds the line to config.txt that switches the header's bus on at boot, unless the file does that already.
add_i2c_to_config() {
	local config
	! config_has_i2c || return 0
	config=$(config_txt)
	replace_file "$config" config_with_i2c "$config"
	say "$config now has the line $i2c_line. The old file is kept as $(copy_of "$config")."
}

# Removes the lines that setup has added to config.txt. An [all] that setup has added stays if other settings
# now follow it.
remove_i2c_from_config() {
	local config original
	config=$(config_txt) && grep -qF "$marker" "$config" || return 0
	original=$(cksum 2>/dev/null <"$(copy_of "$config")" || :)
	# shellcheck disable=SC2016 # The program is for awk.
	replace_file "$config" awk -v marker="$marker" -v i2c_line=$i2c_line '
		{ raw[NR] = $0; sub(/\r$/, ""); text[NR] = $0 }
		END {
			for (n = NR; n > 0; n--) {
				is_ours = text[n - 1] == marker && (text[n] == i2c_line || text[n] == "[all]" && !has_settings_below)
				dropped[n] = is_ours || text[n] == marker
				if (!dropped[n] && text[n] ~ /^[ \t]*[^# \t]/)
					has_settings_below = text[n] !~ /^[ \t]*\[/
			}
			for (n = 1; n <= NR; n++)
				if (!dropped[n])
					print raw[n]
		}' "$config"
	if [ "$original" = "$(cksum <"$config")" ]; then
		rm "$(copy_of "$config")"
		say "$config is as it was before."
	else
		say "Setup's lines are taken out of $config. The old file is kept as $(copy_of "$config")."
	fi
	config_has_i2c || say "I2C will be off after the next reboot. If sensors or other programs use it, switch it on again:" \
		"  $(command_to_switch_i2c_on)"
}

command_to_switch_i2c_on() {
	if command -v raspi-config >/dev/null; then
		say "sudo raspi-config nonint do_i2c 0"
	else
		say "printf '\\n[all]\\n$i2c_line\\n' | sudo tee -a $(config_txt)"
	fi
}

i2c_off_advice() {
	if ! is_raspberry_pi; then
		say "Switch it on in your board's settings, and reboot. On Armbian: sudo armbian-config"
	elif config_has_i2c; then
		say "$(config_txt) switches it on, so reboot: sudo reboot"
	else
		say "Switch it on: sudo lcdctl setup"
	fi
}
