"""The analysis: the backorders and the availability that a stock gives. docs/background/method/ has the equations."""
