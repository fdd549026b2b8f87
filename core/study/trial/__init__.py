"""A drug study: from its table and its Holters to the effect on QTc."""
