# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for ringctl. It reads commands, options and settings from --help.

# The word in each command's name that follows the words given.
_ringctl_commands()
{
	ringctl "$@" --help 2>/dev/null | sed -En "s/^  ${1:+$1 }([a-z]+) .*/\\1/p"
}

# _ringctl_devices TYPE: by ARPHRD number, or ringbus.
_ringctl_devices()
{
	local dev

	for dev in /sys/class/net/*; do
		if grep -qsx "$1" "$dev/type" || grep -qsx "DEVTYPE=$1" "$dev/uevent"; then
			echo "${dev##*/}"
		fi
	done
}

# _ringctl_placeholder COMMAND WORD FIRST_ARGUMENT: what a word of the usage line stands for.
_ringctl_placeholder()
{
	case $1:$2 in
	add:DEV) ;;
	doctor:DEV) _ringctl_devices '.*' ;;
	can*:DEV | *:CANDEV | can\ unimport:NAME) _ringctl_devices 280 ;;
	*:DEV | *:RING) _ringctl_devices ringbus ;;
	axis*:AXIS) ringctl axis list "$3" | grep -o '^[0-9][0-9/.]*' ;;
	*:PORT_?) _ringctl_devices 1 ;;
	*:[a-z]* | *:*\|[a-z]*) echo "${2//|/ }" | grep -ow '[a-z][a-z]*' ;;
	esac
}

# _ringctl_arguments COMMAND ARGUMENT...: what can follow those arguments.
_ringctl_arguments()
{
	local command=$1 help form word

	shift
	# shellcheck disable=SC2086 # a command may be two words
	help=$(ringctl $command --help)
	if (($#)) && grep -qE -- "^  ${!#} +[A-Za-z]" <<<"$help"; then
		sed -En "s/^  ${!#} +([^ ]+).*/\\1/p" <<<"$help" | grep -ow '[a-z][a-z]*'
		return
	fi
	while read -ra form; do
		word=${form[$#]:-}
		# A form that has another keyword does not apply.
		[[ $# -gt 1 && ${form[1]:-} == [a-z]* && ${form[1]} != "$2" ]] && continue
		_ringctl_placeholder "$command" "${word//[].[]/}" "${1:-}"
		if [[ ${form[*]:0:$#+1} =~ SETTING|OPTION ]]; then
			sed -En 's/^  ([a-z][a-z-]+) [A-Za-z0-9].*/\1/p' <<<"$help"
		fi
	done < <(sed -n "s/.*ringctl \\[--json\\] $command //p" <<<"$help")
}

_ringctl()
{
	local current=${COMP_WORDS[COMP_CWORD]} words=() word command choices

	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word == -j || $word == --json ]] || words+=("$word")
	done
	command=${words[0]:-}
	[[ $command =~ ^(can|esi|axis|param)$ ]] && command+=" ${words[1]:-}"

	# shellcheck disable=SC2086 # a command may be two words
	if [[ $current == -* ]]; then
		choices=$(ringctl $command --help 2>/dev/null | grep -o -- '--[a-z][a-z-]*')
		choices+=" --help"
	elif [[ -z $command || $command == *' ' ]]; then
		choices=$(_ringctl_commands $command)
	elif [[ $command =~ ^[a-z\ ]+$ && ${words[-1]} =~ ^[[:alnum:]._:/-]+$ ]]; then
		[[ $command == *' '* ]] && words=("${words[@]:1}")
		choices=$(_ringctl_arguments "$command" "${words[@]:1}" 2>/dev/null)
	fi
	mapfile -t COMPREPLY < <(compgen -W "${choices:-}" -- "$current" | sort -u)
}

# Where nothing fits, the shell completes a file's name.
complete -o default -F _ringctl ringctl
