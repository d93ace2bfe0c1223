"""Writes the synthetic .aut files, and reads the size of any."""

import random
import re


def write_aut(path, states, transitions):
    with open(path, "w", encoding="ascii") as file:
        file.write(f"des (0,{len(transitions)},{states})\n")
        file.writelines(f'({source},"{label}",{target})\n' for source, label, target in transitions)
    return path


def write_chain(path, steps):
    return write_aut(path, steps + 1, [(state, "a", state + 1) for state in range(steps)])


def write_ring(path, steps, shuffled=False):
    states = random.Random(1).sample(range(steps), steps) if shuffled else range(steps)
    ring = [(states[i], "a" if i else "b", states[(i + 1) % steps]) for i in range(steps)]
    return write_aut(path, steps, ring)


def write_random(path, states):
    """Two steps a state on average, three quarters of them silent, with targets anywhere.
    Each state is also the target of an earlier one, so that all are reachable."""
    draw = random.Random(1)
    pairs = [(draw.randrange(state), state) for state in range(1, states)]
    pairs += [(draw.randrange(states), draw.randrange(states)) for _ in range(states)]
    return write_aut(path, states,
                     [(source, "tau" if draw.random() < 0.75 else draw.choice("abcd"), target)
                      for source, target in sorted(pairs)])


def size_of(path):
    """States and transitions, by the header."""
    with open(path, encoding="latin-1") as file:
        _, transitions, states = map(int, re.findall(r"\d+", file.readline()))
    return states, transitions
