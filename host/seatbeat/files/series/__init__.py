"""Tables of RR intervals, beat times or samples, of any length and with or without a header.

`layout` finds the rows and columns, `meaning` decides what they hold, and `beats` or `waveforms`
reads them through `numbers`; `table` runs those steps. `events` and `packets` come first for logs
that mix kinds of rows, or that hold a list in a cell.
"""
