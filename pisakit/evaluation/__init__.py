"""From points to values: the budget, failures and workers."""
