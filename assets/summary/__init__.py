"""The last stage: a stock's scenarios compared, and its report."""
