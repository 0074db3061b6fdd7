"""Which figures a report has. Each function yields none where the stock's tables give it nothing to show."""
