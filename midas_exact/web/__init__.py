"""The local page of `midas serve`."""
