\ The orders need more hours than the workshop has.
Maximize
 profit: 45 chairs + 80 tables + 20 stools
Subject To
 hours: 3 chairs + 8 tables + stools <= 120
 timber: 5 chairs + 20 tables + 2 stools <= 900
 chairs_for_each_table: chairs - 4 tables >= 0
Bounds
 tables >= 7
End
