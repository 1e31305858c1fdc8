"""One module for each kind of question. A solver writes its steps into a `Work` and returns a `Result`."""
