"""The rating core: inputs in, owed lines out. It imports no Django and reads no clock.

Start at `engine.rate`. Volumes are whole Wh or thousandths of a Nm³; prices and amounts are Decimals.
"""
