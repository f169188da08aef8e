#!/bin/sh
# Keeps an allocation for as long as its coordinator shows signs of life:
#
#   hold.sh HEARTBEAT SECONDS
last= silent=0
while [ $silent -lt "$2" ]; do
	sleep 1
	beat=$(cat "$1" 2>/dev/null)
	if [ "$beat" = "$last" ]; then
		silent=$((silent + 1))
	else
		last=$beat silent=0
	fi
done
