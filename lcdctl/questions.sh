# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Asking the user. With --yes, each question gets its usual answer.
#
# A function that asks prints its result, so that the caller can take it with $(...). What the user is to
# read goes to file descriptor 9 instead, which `start_dialogue` makes a copy of the standard output.

is_asking=true
# Whether a question gets its usual answer when the input has ended.
is_optional=false

start_dialogue() {
	exec 9>&1
}

stop_asking() {
	is_asking=false
}

# Shows each argument to the user as a line.
tell() {
	say "$@" >&9
}

# As `tell`, for lines that only explain the next question.
explain() {
	! $is_asking || tell "$@"
}

# ask QUESTION USUAL PARSER [ARGUMENT...]
#
# Prints what the function PARSER makes of the ARGUMENTs and the reply, and asks up to ten times until that
# makes sense. USUAL is empty if no answer is safe to assume. With --yes, this then fails and says nothing.
ask() {
	local question="$1" usual="$2" reply
	shift 2
	$is_asking || { "$@" "$usual"; return; }
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		printf '%s %s' "$question" "${usual:+[$usual] }" >&9
		if ! IFS= read -r reply && [ -z "$reply" ]; then
			tell ""
			$is_optional || fail "no answer came, so nothing was saved."
		fi
		[ -n "$(normalised "$reply")" ] || reply=$usual
		! "$@" "$reply" || return 0
		tell "'$(printable "$reply")' is not one of the answers."
	done
	fail "no answer came that makes sense, so nothing was saved."
}

# As `ask`, for a question whose usual answer is never wrong. A script that feeds setup its answers
# need not have one for it.
offer() {
	local is_optional=true
	ask "$@"
}

# As `ask`, but ends setup with the message $1 if --yes has no usual answer to take.
ask_or_fail() {
	local message="$1"
	shift
	ask "$@" || fail "$message"
}

parse_yes_or_no() {
	case $(normalised "$1") in
	y | yes) echo yes ;;
	n | no) echo no ;;
	*) false ;;
	esac
}

# Prints the word of the list $1 whose number was typed as $3. Anything else goes to the function $2.
parse_numbered() {
	case $(normalised "$3") in
	[1-9]) say "$1" | cut -s -d' ' -f"$(normalised "$3")" | grep . ;;
	*) "$2" "$3" ;;
	esac
}

# confirm QUESTION USUAL
confirm() {
	local answer
	answer=$(ask "$1 (yes or no)" "$2" parse_yes_or_no) || exit 1
	[ "$answer" = yes ]
}
