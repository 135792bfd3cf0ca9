"""The default variator: moves that share the offspring, restarts, and ways around constraints."""

from pisakit.variators.portfolio.variator import Portfolio, PortfolioOptions

__all__ = ["Portfolio", "PortfolioOptions"]
