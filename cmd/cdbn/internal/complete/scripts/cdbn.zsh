#compdef cdbn
# Completion of cdbn for zsh. In ~/.zshrc, after compinit: eval "$(cdbn completion zsh)"

_cdbn() {
	local -a typed answer offers
	local line
	typed=("${(@Q)words[2,CURRENT-1]}" "$PREFIX")
	answer=("${(@f)$(${${(Q)words[1]}/#\~\//$HOME/} completion zsh "--word=${(@)^typed}" 2>/dev/null)}")
	compset -P 1 '--*='
	case $answer[1] in
	files) _files ;;
	folders) _files -/ ;;
	*)
		for line in "${(@)answer[2,-1]}"; do
			offers+=("${${line%$'\t'}/$'\t'/:}")
		done
		_describe cdbn offers
		;;
	esac
}

# From a folder of $fpath, this file is itself the function's first call.
if [[ $funcstack[1] == _cdbn ]]; then
	_cdbn "$@"
else
	compdef _cdbn cdbn
fi
