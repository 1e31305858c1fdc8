"""What an exercise gives: signals, noises, equations, described processes and samples."""
