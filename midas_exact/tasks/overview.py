"""What is asked of an exercise that has no question."""

from ..system.network import System


def overview(system: System) -> list[str]:
    """Find lines that cover what can be said about the outputs."""
    lines = []
    for model in system.models:
        label = f"({model.label})" * bool(model.label)
        wanted = ("theta_hat", "J_min") if system.is_free(model.output) else ("Jbar", "theta_star")
        lines += [name + label for name in wanted]
    if lines:
        return lines + ["compare"] * (len(system.models) > 1)
    if system.impulses:
        return [
            f"{name}({source} -> {output})"
            for source, output in system.impulses
            for name in ("order", "transfer", "state_space")
        ]
    if system.observed and system.states and system.noises:
        stem = system.states[0].rstrip("0123456789")
        names = (
            [stem]
            if system.states == [f"{stem}{i + 1}" for i in range(len(system.states))] != [f"{stem}1"]
            else system.states
        )
        hats = [f"{name}hat({instants})" for instants in ("t+1|t", "t|t") for name in names]
        return ["riccati", "convergence", "P_bar", "K_bar", *hats]
    for name in system.outputs[:3]:
        if system.is_started(name) or not system.is_filtered_noise(name):
            now = f"{name}(t)"
            lines += [f"E[{now}]", f"var[{now}]", f"cov({name}(t+tau), {now})", f"stationary({name})"]
            continue
        sources = system.response(name).gains
        inputs = [source for source in sources if system.is_free(source) or source in system.measured]
        random = [source for source in sources if source not in inputs]
        if name in system.described:
            lines.append(f"valid({name})")
        if any(source in system.described and not system.described[source].is_complete for source in sources):
            continue
        lines += [
            f"classify({name})",
            *(f"transfer({source} -> {name})" for source in inputs if source != name),
            f"stationary({name})",
        ]
        if not any(map(system.is_free, sources)):
            lines += [f"E[{name}]", *([f"gamma_{name}(tau)", f"Gamma_{name}(w)"] if random else [])]
        if random:
            lines += [f"canonical({name})", f"{name}hat(t|t-1)", f"mse({name}, 1)"]
    for name in system.filters if not lines else ():
        lines += [f"poles({name})", f"zeros({name})", f"stationary({name})", f"impulse({name}, 5)"]
    return lines
