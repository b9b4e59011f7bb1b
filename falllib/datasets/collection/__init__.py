"""A user's own labelled recordings.

find the labels -> manifest rows -> read the files -> say what is doubtful
(discovery.py)     (manifest.py)    (loading.py)      (doubts.py)
"""
