\ Split 32 lots between two heirs, evenly by each of four valuations.
Minimize
 unfairness: over0 + under0 + over1 + under1 + over2 + under2 + over3 + under3
Subject To
 valuation0:
   + 80 lot0 + 33 lot1 + 95 lot2 + 46 lot3 + 89 lot4 + 95 lot5 + 84 lot6 + 68 lot7
   + 4 lot8 + 60 lot9 + 32 lot10 + 84 lot11 + 7 lot12 + 21 lot13 + 15 lot14 + 48 lot15
   + 61 lot16 + 32 lot17 + 49 lot18 + 70 lot19 + 14 lot20 + 74 lot21 + 32 lot22 + 2 lot23
   + 94 lot24 + 28 lot25 + 53 lot26 + 36 lot27 + 24 lot28 + 50 lot29 + 21 lot30 + 98 lot31
   - over0 + under0 = 799
 valuation1:
   + 10 lot0 + 18 lot1 + 80 lot2 + 80 lot3 + 57 lot4 + 17 lot5 + 17 lot6 + 1 lot7
   + 1 lot8 + 27 lot9 + 28 lot10 + 22 lot11 + 22 lot12 + 38 lot13 + 41 lot14 + 26 lot15
   + 70 lot16 + 87 lot17 + 81 lot18 + 27 lot19 + 24 lot20 + 89 lot21 + 26 lot22 + 50 lot23
   + 39 lot24 + 3 lot25 + 47 lot26 + 54 lot27 + 22 lot28 + 19 lot29 + 34 lot30 + 9 lot31
   - over1 + under1 = 583
 valuation2:
   + 43 lot0 + 39 lot1 + 78 lot2 + 76 lot3 + 1 lot4 + 77 lot5 + 87 lot6 + 91 lot7
   + 44 lot8 + 9 lot9 + 40 lot10 + 46 lot11 + 40 lot12 + 62 lot13 + 90 lot14 + 41 lot15
   + 24 lot16 + 62 lot17 + 61 lot18 + 91 lot19 + 23 lot20 + 8 lot21 + 33 lot22 + 3 lot23
   + 96 lot24 + 46 lot25 + 52 lot26 + 3 lot27 + 71 lot28 + 54 lot29 + 47 lot30 + 49 lot31
   - over2 + under2 = 793
 valuation3:
   + 75 lot0 + 2 lot1 + 58 lot2 + 6 lot3 + 91 lot4 + 24 lot5 + 80 lot6 + 26 lot7
   + 16 lot8 + 97 lot9 + 32 lot10 + 60 lot11 + 45 lot12 + 66 lot13 + 46 lot14 + 68 lot15
   + 33 lot16 + 60 lot17 + 14 lot18 + 76 lot19 + 96 lot20 + 48 lot21 + 38 lot22 + 5 lot23
   + 56 lot24 + 12 lot25 + 27 lot26 + 44 lot27 + 66 lot28 + 79 lot29 + 47 lot30 + 19 lot31
   - over3 + under3 = 756
Binaries
 lot0 lot1 lot2 lot3 lot4 lot5 lot6 lot7 lot8 lot9 lot10 lot11 lot12 lot13 lot14 lot15
 lot16 lot17 lot18 lot19 lot20 lot21 lot22 lot23 lot24 lot25 lot26 lot27 lot28 lot29 lot30 lot31
End
