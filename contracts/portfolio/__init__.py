from contracts.portfolio.files import import_portfolio
from contracts.portfolio.store import PortfolioResult, store_portfolio

__all__ = ["PortfolioResult", "import_portfolio", "store_portfolio"]
