# SPDX-License-Identifier: GPL-2.0
set terminal svg size 720,420 font "sans,13" background "white"
set output "groups.svg"
set title "32 slaves, 32 bytes each way, 100 Mbit/s, one emulated CPU"
set xlabel "groups"
set ylabel "round trip (ms)"
set xrange [0:33]
set yrange [0:*]
set grid
set key bottom right
plot "groups.dat" index 0 with linespoints pt 7 ps 0.6 lw 2 title "measured", \
     "" index 0 using 1:3 with lines dt 2 lw 2 title "ringctl plan", \
     "" index 1 with points pt 6 ps 2.2 lw 2 lc "red" title "groups auto"
