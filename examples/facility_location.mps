NAME          DEPOT
ROWS
 N  distance
 G  river
COLUMNS
    x         distance  0
    y         river     1
RHS
    rhs       river     3
BOUNDS
 FR bounds    x
 FR bounds    y
ENDATA
