* The cheapest 100 kg of feed with enough protein, and fibre within a range.
NAME          FEEDMIX
ROWS
 N  COST
 E  WEIGHT
 G  PROTEIN
 G  FIBRE
COLUMNS
    BARLEY    COST              0.20   WEIGHT             1.0
    BARLEY    PROTEIN           0.10   FIBRE             0.05
    OATS      COST              0.15   WEIGHT             1.0
    OATS      PROTEIN           0.10   FIBRE             0.10
    SOYMEAL   COST              0.50   WEIGHT             1.0
    SOYMEAL   PROTEIN           0.50   FIBRE             0.05
RHS
    RHS       WEIGHT           100.0   PROTEIN           18.0
    RHS       FIBRE              4.0
RANGES
    RNG       FIBRE              3.0
BOUNDS
 UP BND       SOYMEAL           30.0
ENDATA
