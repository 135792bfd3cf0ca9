"""The hypervolume that each point stands for, measured exactly or by sampling.

`exact` and `sampled` offer the same two functions, over points scaled to the unit box:

- `shares` splits each part of the dominated region equally among the points that dominate it.
- `thin` removes points one at a time, always the one with the least expected loss if it and k − 1
  others, drawn at random, were to go. k is the number of removals still needed, but at most
  `horizon`: HypE looks ahead to the last removal, SMS-EMOA to none but the present one.
  The first `protected` points always remain.

`two_objectives`, `three_objectives` and `many_objectives` only thin, and start sooner.
"""
