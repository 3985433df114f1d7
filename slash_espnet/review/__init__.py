"""The page on which pitch is seen, heard and corrected.

`catalogue` lists the recordings by doubt, `take` opens one, `desk` saves what is said of it, and
`server` hands those to the modules in ``page/``.
"""
