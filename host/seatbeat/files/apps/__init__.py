"""The layouts of known apps' text exports, a module for each.

One for recordings has `fits(lines)`, which knows the export by its first lines, and
`read(path, lines, options)`. `seatbeat.files.text_formats` lists them.
"""
