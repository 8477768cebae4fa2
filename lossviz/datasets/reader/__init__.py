"""The reader for claims files.

`source` gets the bytes; `text` or `workbook` turns them into rows; `layout` finds the header and
`columns` the losses and dates in the first rows; `scan` passes once over all rows; `read` reports.
"""
