from time import perf_counter


def best_time(work, repeats=9):
    """The shortest of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        result = work()
        times.append(perf_counter() - start)
    return min(times), result
