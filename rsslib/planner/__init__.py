"""The planner: an application on top of the mathematics, which never imports it.

=============== ========================================================================
`tables`        Any file to typed columns, and results back to files
`forecast`      A table to a forecast: `read_forecast`
`sales`         A table to sales, and those to a forecast: `make_forecast`
`planning`      A forecast and an item table to a plan: `plan`
`ordering`      Sales to a plan: `orders`
`backtesting`   Sales to a comparison with the usual rules: `backtest`
`commands`      The same from a terminal, with `flags` or a `settings_file`
=============== ========================================================================

What a file leaves open raises `questions`. Each file is read once, and later stages get parsed
data. `declaring` says how an option gets its default, its check and its flag from one declaration.
"""
