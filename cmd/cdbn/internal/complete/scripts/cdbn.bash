# Completion of cdbn for bash. In ~/.bashrc: eval "$(cdbn completion bash)"

_cdbn() {
	local words=() word i paths line rest=${COMP_LINE:0:COMP_POINT}
	# Bash breaks words at = and : too. Join what no space divides.
	for ((i = 0; i <= COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]}
		if ((i > 0)) && [[ $rest != [[:space:]]* ]]; then
			line=${words[${#words[@]} - 1]}
			unset "words[${#words[@]} - 1]"
		else
			line=--word=
		fi
		rest=${rest#"${rest%%[![:space:]]*}"}
		words+=("$line${rest:0:${#word}}")
		rest=${rest:${#word}}
	done

	COMPREPLY=()
	{
		read -r paths
		while IFS= read -r line; do
			COMPREPLY+=("${line%%$'\t'*}")
		done
	} < <("${1/#\~\//$HOME/}" completion bash "${words[@]:1}" 2>/dev/null)

	# Bash's own completion of paths knows how to quote them. Bash 3 has no compopt.
	case $paths in
	none) compopt +o default 2>/dev/null ;;
	folders) compopt +o default -o dirnames 2>/dev/null ;;
	esac
	return 0
}

complete -o default -F _cdbn cdbn
