"""Data files as people save them, to columns of numbers. A gap or a bad cell is reported with its row."""
