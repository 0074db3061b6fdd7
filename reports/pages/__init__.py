"""The HTML pages: a stock's report, the front page and the page of a diff."""
