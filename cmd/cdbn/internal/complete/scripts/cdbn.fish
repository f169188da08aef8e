# Completion of cdbn for fish. Save it as ~/.config/fish/completions/cdbn.fish

function __cdbn_complete
    set -l typed (commandline -opc)
    set -l current (commandline -ct)
    set -l program (string replace -r '^~/' $HOME/ -- $typed[1])
    set -l answer ($program completion fish --word=$typed[2..-1] "--word=$current" 2>/dev/null)
    set -l flag (string match -r -- '^--[^=]*=' "$current")
    set -l value (string replace -r -- '^--[^=]*=' '' "$current")
    set -l offers $answer[2..-1]
    switch "$answer[1]"
        case files
            set offers (__fish_complete_path "$value")
        case folders
            set offers (__fish_complete_directories "$value")
    end
    string join \n -- "$flag"$offers
end

complete -c cdbn -f -a '(__cdbn_complete)'
