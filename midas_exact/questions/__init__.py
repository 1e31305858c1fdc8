"""From a find line to the solver that answers it."""
