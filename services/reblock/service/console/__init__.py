"""The console role: the control room's pages, the drivers' page and the API behind them."""
