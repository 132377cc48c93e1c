"""The rule by which two timings are compared."""
from ..check import Check
from .measure import Timing


def same_work(ours: Timing, peer: Timing) -> list[Check]:
    """The conditions without which a ratio of times means nothing. Each level takes twice its parent's steps."""
    levelmin = min(ours.octs)

    def updates(timing: Timing) -> int:
        return sum(count * 2**level for level, count in timing.octs.items() if level >= levelmin)

    return [Check("octs, weighted by their steps, over the peer's", updates(ours) / updates(peer), 0.9,
                  at_least=True),
            Check("mean finest step over the peer's", ours.finest_step / peer.finest_step, 1.15)]


def describe(name: str, timing: Timing, levelmin: int) -> str:
    octs = [str(count) for level, count in sorted(timing.octs.items()) if level >= levelmin]
    return (f"{name}: {timing.seconds:.2f} s and {timing.megabytes:.0f} MB to t = {timing.simulated_time:.5g} "
            f"in {timing.finest_steps} finest steps\n  octs from level {levelmin}: {', '.join(octs)}")
