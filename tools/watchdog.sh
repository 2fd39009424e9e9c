#!/bin/sh
# Usage: watchdog.sh DIRECTORY
# Each line of input lists the SIGNAL:PID pairs now in use. The input closes however the parent
# ends, even by kill -9, which no handler inside the parent could see.
targets=
while read -r line; do targets=$line; done
[ "$targets" = keep ] && exit

for target in $targets; do
  kill -s "${target%:*}" -- "${target#*:}"
done
for target in $targets; do
  tries=50
  while [ $((tries -= 1)) -gt 0 ] && kill -s 0 -- "${target#*:}"; do sleep 0.1; done
done
rm -rf -- "$1"
