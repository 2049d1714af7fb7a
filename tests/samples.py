"""An LP file with every section."""

LP = """\\ a comment
Maximize
 gain: 3 x[1,a] + 2 bin + 10 - café + s + b - [ 4 café ^ 2 ] / 2
Subject To
 cap: x[1,a] + bin + 1
   + x[1,a] <= 9
 -8 <= bin - café <= 2.5
 ball: s + [ s^2 ] <= 30
Bounds
 bin <= 3
 café free
 2 <= s <= 6
General
 bin
Binary b
Semi-Continuous
 s
SOS
 pick: S1:: x[1,a]: 2 s: 1
End
"""
