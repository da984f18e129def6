# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Lets members of the group lcd do two things that need the I2C bus itself, which only root may open:
# examine a display, and set the colour of its backlight.
#
# A member writes a request to the display's file `uevent`. The kernel passes the request on to udev, and
# allows only letters and digits in its values. udev runs `udev-helper serve` as root, which leaves the reply
# in a file.

# Performs the request $2 for the display $1, with the value $3. Any member of the group may have sent the
# request, so the arguments are checked.
perform_request() {
	is_one_of "$1" "$(all_devices)" || fail "there is no display $(printable "$1")."
	case $2:$3 in
	examine:*) examine "$1" ;;
	colour:[0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f]) set_colour_of "$1" "$3" ;;
	*) fail "this request is not known." ;;
	esac
}

# Performs the request that udev has put into the environment, for the display $1. The reply file gets the
# request's output, and then a line with its exit status.
serve_request() {
	local id reply status=0
	id=$(say "${SYNTH_UUID:-}" | grep -x '[0-9a-fA-F-]\{36\}') || return 0
	reply=$(runtime_file "reply-$id")
	# Each installed package of the driver has a udev rule for requests, so another may have replied
	# already.
	[ ! -e "$reply" ] || return 0
	umask 022
	find "${reply%/*}" -name 'reply-*' -mmin +1 -delete
	(perform_request "$1" "${SYNTH_ARG_LCDCTL:-}" "${SYNTH_ARG_VALUE:-}") >"$reply.new" 2>&1 || status=$?
	echo $status >>"$reply.new"
	mv "$reply.new" "$reply"
}

# Performs the request $2 for the display $1 with the value $3: directly for root, and through udev for other
# users. Prints the reply, and fails if the request fails or udev does not reply within ten seconds.
request_as_root() {
	local id reply
	if is_root; then
		perform_request "$@"
		return
	fi
	id=$(cat /proc/sys/kernel/random/uuid)
	reply=$(runtime_file "reply-$id")
	if ! echo "change $id LCDCTL=$2 VALUE=$3" 2>/dev/null >"$(attributes_of "$1")/uevent"; then
		say "You may not ask udev to reach the chip of /dev/$1. Run this again with sudo."
		return 1
	fi
	for _ in $(seq 100); do
		sleep 0.1
		if [ -e "$reply" ]; then
			sed '$d' "$reply"
			[ "$(tail -n 1 "$reply")" = 0 ]
			return
		fi
	done
	say "udev has not answered, so the chip of /dev/$1 cannot be reached. Run this again with sudo."
	return 1
}
