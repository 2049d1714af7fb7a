\ The cheapest tonne of feed with enough protein and fibre.
Minimize
 cost: 210 barley + 390 soya + 160 bran
Subject To
 weight: barley + soya + bran = 1
 protein: 11 barley + 44 soya + 15 bran >= 20
 fibre: 5 barley + 6 soya + 11 bran <= 7
End
