#!/bin/sh
sleep 0.2; [ -s "$1" ] && printf "0\n1\n0\n1\n0\n1\n" >"$2"
