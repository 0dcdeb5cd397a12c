#!/bin/sh
# Writes the fixtures in this folder again. It needs Octave, gfortran and R.
set -e
cd "$(dirname "$0")"
octave --quiet --no-init-file write.m
Rscript write.R
program=$(mktemp)
gfortran -o "$program" write.f90
"$program"
rm "$program"
