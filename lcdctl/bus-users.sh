# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Finds the programs that have an I2C bus open. Once the driver has a display, Linux refuses the display's
# address to programs. But a program that selected the address earlier keeps it, and the program and the
# driver then both write to the display.

# Prints the id of each process that has the bus $1 open. Only root sees the processes of other users.
bus_users() {
	# shellcheck disable=SC2012 # One ls is far quicker than a readlink for each open file.
	ls -l /proc/[0-9]*/fd 2>/dev/null | awk -v file="/dev/i2c-$1" '
		/^\/proc\/[0-9]+\/fd:$/ { split($0, path, "/") }
		$NF == file && !seen[path[3]]++ { print path[3] }'
}

# Prints a line that names the process $1, and the command that stops it.
describe_process() {
	local command service stop="sudo kill $1"
	command=$(tr '\000' ' ' 2>/dev/null <"/proc/$1/cmdline" || :)
	service=$(sed -n 's|^0::/system\.slice/\([A-Za-z0-9][A-Za-z0-9_.@-]*\.service\)$|\1|p' "/proc/$1/cgroup" 2>/dev/null || :)
	case $service in
	# The services named here start other programs, and must go on running.
	'' | cron.service | rc-local.service | ssh.service) ;;
	*) stop="sudo systemctl disable --now $service" ;;
	esac
	say "  Process $1, '$(printable "${command% }")'. To stop it: $stop"
}

# Prints a list of the processes with the ids $2, which have the bus $1 open.
describe_bus_users() {
	local process
	say "These programs have I2C bus $1 open:"
	for process in $2; do
		describe_process "$process"
	done
}

# Succeeds if any of the processes with the ids $2 may have started before the driver took the display $1.
any_is_older_than() {
	local process taken_us started_ticks
	taken_us=$(udevadm info --query=property "$(attributes_of "$1")" 2>/dev/null | sed -n 's/^USEC_INITIALIZED=//p')
	[ -n "$taken_us" ] || return 0
	for process in $2; do
		# The start time is the 20th field after the program's name, in hundredths of a second since
		# boot.
		started_ticks=$(sed -n '$s/.*) //p' "/proc/$process/stat" 2>/dev/null | cut -d' ' -f20)
		[ -z "$started_ticks" ] || [ $((started_ticks * 10000)) -gt "$taken_us" ] || return 0
	done
	return 1
}
