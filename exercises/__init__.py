"""The exercises that `midas examples` lists."""
