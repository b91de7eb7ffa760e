"""Place the threshold between classes, from a model's outputs for held-out series.

The threshold is one offset for each class. It is subtracted from that class's output, and the
highest output then wins. `place_threshold` finds the offsets in four steps:

1. Drop outliers among the held-out outputs (`_without_outliers`).
2. Fit a normal distribution to each class's outputs, and find the threshold that the scorer
   likes best under those distributions (`NormalModel`). With a few rare series this is far
   steadier than the best threshold for the series themselves.
3. With more than two classes, shrink the offsets of classes with few series (`_shrink`).
4. Try the result on the real outputs. The classifier's own threshold, or the best threshold
   for those outputs, replaces it only if it is clearly better (`_choose_rule`).

Probabilities are mostly turned into logarithms before these steps (`probability_floor`).
The constants were chosen on the tuning sets of the benchmarks.
"""
