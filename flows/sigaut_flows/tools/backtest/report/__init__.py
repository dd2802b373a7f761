"""The backtest as one page of HTML, with its charts as inline SVG."""
