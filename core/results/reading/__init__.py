"""The reading protocol: how a recording gets its one RR, PR, QRS, QT and QTc."""
